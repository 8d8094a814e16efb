package input

import (
	"path"
	"strings"
)

// The reasons for which an entry of a folder or an archive is not opened. See Document.Unread.
const (
	unreadLink    = "links"
	unreadSpecial = "pipes and devices"
	unreadClutter = "left by a desktop or git"
	unreadStore   = "stores"
)

// unreadMember tells Visit of a member of an archive that is not opened.
func (k *Walker) unreadMember(w *Worker, from origin, name, reason string) error {
	from.Place = from.Place.member(name)
	from.Name = path.Base(name)
	from.Named = false
	from.size = 0
	return k.visitWithoutText(w, &Document{origin: from, Unread: reason})
}

func (k *Walker) visitWithoutText(w *Worker, d *Document) error {
	if wanted, err := k.admits(w, &d.origin); !wanted || err != nil {
		return err
	}
	d.Reader = strings.NewReader("")
	d.Complete = true
	return d.Place.Wrap(k.Visit(w, d))
}

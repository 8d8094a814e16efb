package sink

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// unaskedGroups counts the documents that have a group which the load does not keep. See unaskedKey.
const unaskedGroups Counter = "unasked groups"

func unaskedKey(root int, name source.Name, group scholarly.Groups) string {
	return fmt.Sprint(root, " ", name, " ", group)
}

// Has says that the document has facts of some groups, so that the summary can name those which the load does not
// keep. It is cheap enough to call for each record.
func (d *Document) Has(groups scholarly.Groups) {
	unseen := groups & d.Unseen()
	if unseen == 0 {
		return
	}
	d.seenGroups.Or(uint32(unseen))
	for _, group := range unseen.Each() {
		d.sink.Count(unaskedGroups, unaskedKey(d.Root, d.sink.opts.Origins[d.format].Source, group), 1)
	}
}

// Unseen returns the groups of which Has still needs to be told, so that a format can stop looking for the others.
func (d *Document) Unseen() scholarly.Groups {
	return scholarly.All &^ d.sink.opts.Origins[d.format].With &^ scholarly.Groups(d.seenGroups.Load())
}

// unasked returns what Has was told of a source under a path, in the parts that have ended.
func (s *Sink) unasked(root int, name source.Name) (groups scholarly.Groups) {
	for _, group := range scholarly.All.Each() {
		if s.total.ByKey[unaskedGroups][unaskedKey(root, name, group)] > 0 {
			groups |= group
		}
	}
	return groups
}

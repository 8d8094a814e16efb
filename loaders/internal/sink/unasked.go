package sink

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// unaskedGroups has a key for each source, a space and a group that its documents have and the load does not keep.
const unaskedGroups Counter = "unasked groups"

// Has says that the document has facts of some groups, so that the summary can name those which the load does not
// keep. It is cheap enough to call for each record.
func (d *Document) Has(groups scholarly.Groups) {
	unseen := groups & d.Unseen()
	if unseen == 0 {
		return
	}
	d.seenGroups.Or(uint32(unseen))
	for _, name := range unseen.Names() {
		d.sink.Count(unaskedGroups, string(d.sink.opts.Origins[d.format].Source)+" "+name, 1)
	}
}

// Unseen returns the groups of which Has still needs to be told, so that a format can stop looking for the others.
func (d *Document) Unseen() scholarly.Groups {
	return scholarly.All &^ d.sink.opts.Origins[d.format].With &^ scholarly.Groups(d.seenGroups.Load())
}

// unasked returns, by source, what Has was told in the parts that have ended.
func (s *Sink) unasked() map[source.Name]scholarly.Groups {
	bySource := map[source.Name]scholarly.Groups{}
	for key := range s.total.ByKey[unaskedGroups] {
		name, groupName, _ := strings.Cut(key, " ")
		group, _ := scholarly.ParseGroups(groupName) // Has wrote it
		bySource[source.Name(name)] |= group
	}
	return bySource
}

package enrichment

import (
	"cmp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/stemma-graph/stemma/loaders/pica"
)

// offer is a target of a mapping that a patch can use.
type offer struct {
	*target
	mapping *mapping
	// field is what a patch adds, and line is that in the format of the patch, unless that is JSON.
	field pica.Field
	line  []byte
	used  atomic.Bool // in the graph of the rule
}

func (m *model) newOffer(t *target, x *mapping) offer {
	field := m.picaField(t, x)
	var line []byte
	if m.format == pica.Plain || m.format == pica.Normalized {
		line, _ = pica.Patch{{Mark: pica.Add, Field: field}}.Append(nil, m.format) // the format is known
		line = line[:len(line)-len(patchEnd)]
	}
	return offer{target: t, mapping: x, field: field, line: line}
}

// patchEnd ends the patch of a record, in the formats in which that is otherwise its fields one after another.
const patchEnd = "\n"

// About how many bytes the things in a cache take.
const (
	entryBytes = 256
	offerBytes = 1536
)

func (m *model) prepareMatches() {
	m.ancestors = newCache(m.scratch.memory/16, func(class string) (step, int) {
		s := m.stepFrom(class)
		return s, entryBytes + offerBytes*len(s.offers)
	})
	m.matches = newCache(m.scratch.memory/8, m.findMatch)
}

// step has the offers of a class or, if there are none, its parent.
type step struct {
	offers []offer
	parent string
}

func (m *model) stepFrom(class string) (s step) {
	for _, x := range m.mappingsOf(class) {
		for _, class := range sortedSet(x.To) {
			if m.withoutPPN(x) == nil {
				s.offers = append(s.offers, m.newOffer(m.to.target(class), x))
			}
		}
	}
	if s.offers == nil {
		s.parent = m.from.parent(class)
	}
	return s
}

// match is the way from a class up to the first that has offers, or else to its root.
type match struct {
	path   []string
	offers []offer
	noted  atomic.Bool // in the graph of the rule
}

func (m *model) match(class string) *match { return m.matches.get(class) }

func (m *model) findMatch(class string) (found *match, bytes int) {
	found = new(match)
	found.path = upwards(class, func(next string) string {
		var s step
		if next == class {
			s = m.stepFrom(class)
		} else {
			s = m.ancestors.get(next)
		}
		found.offers = s.offers
		return s.parent
	})
	// The offers of an ancestor are charged too, because the match may outlive them in the other cache.
	return found, entryBytes + offerBytes*len(found.offers)
}

func (m *model) isMapped(r *record) bool {
	return slices.ContainsFunc(r.classes, func(class string) bool { return m.match(class).offers != nil })
}

// candidate is an offer for one of a record's classes.
type candidate struct {
	*offer
	*match
}

func (c candidate) addition(ppn string) Addition {
	return Addition{ppn, c.class, slices.Clone(c.path), c.mapping.Relation, c.mapping.Reference, c.mapping.Place}
}

// candidates come by class, and for each the one to credit first.
func (m *model) candidates(r *record) []candidate {
	list := make([]candidate, 0, 2*len(r.classes))
	for _, class := range r.classes {
		found := m.match(class)
		for i := range found.offers {
			list = append(list, candidate{&found.offers[i], found})
		}
	}
	slices.SortStableFunc(list, func(a, b candidate) int {
		if a.class != b.class {
			return strings.Compare(a.class, b.class)
		}
		return cmp.Or(len(a.path)-len(b.path), strings.Compare(a.mapping.Reference, b.mapping.Reference))
	})
	return list
}

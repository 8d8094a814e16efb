package enrichment

import (
	"cmp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// target is a BK class with all that a record needs of it, so that a record costs no look-up in the BK.
type target struct {
	class, ppn string
	term       graph.Term
	ancestors  []*target
}

func (t *target) isBelow(other *target) bool { return slices.Contains(t.ancestors, other) }

// offer is a target of a mapping that a patch can use.
type offer struct {
	*target
	mapping *mapping
	// field is what a patch adds.
	field pica.Field
	used  atomic.Bool // in the graph of the rule
}

func fieldFor(t *target, x *mapping) pica.Field {
	f := pica.Field{Tag: notation.BKTag, Occurrence: "01", Subfields: []pica.Subfield{
		{Code: '9', Value: t.ppn},
		{Code: 'a', Value: t.class},
		{Code: 'A', Value: label},
		{Code: 'A', Value: x.Reference},
	}}
	if x.Reference == "" {
		f.Subfields = f.Subfields[:3]
	}
	return f
}

// About how many bytes the things in a cache take.
const (
	entryBytes = 256
	offerBytes = 1536
)

func (m *model) prepareMatches() {
	m.targets = map[string]*target{}
	for class := range m.bk.classes {
		m.targets[class] = &target{class: class, ppn: m.bk.ppn[class], term: classTerm(notation.BK, class)}
	}
	for class, t := range m.targets {
		for _, ancestor := range m.bk.ancestors[class] {
			t.ancestors = append(t.ancestors, m.targets[ancestor])
		}
	}
	m.ancestors = newCache(m.scratch.memory/16, func(class string) (step, int) {
		s := m.stepFrom(class)
		return s, entryBytes + offerBytes*len(s.offers)
	})
	m.matches = newCache(m.scratch.memory/8, m.findMatch)
}

// step has the offers of an RVK class or, if there are none, its parent.
type step struct {
	offers []offer
	parent string
}

func (m *model) stepFrom(class string) (s step) {
	for _, x := range m.mappingsOf(class) {
		for _, class := range sortedSet(x.To) {
			if t := m.targets[class]; t != nil && m.withoutPPN(x) == nil {
				s.offers = append(s.offers, offer{target: t, mapping: x, field: fieldFor(t, x)})
			}
		}
	}
	if s.offers == nil {
		s.parent = m.rvk.parent(class)
	}
	return s
}

// match is the way from an RVK class up to the first that has offers, or else to its root.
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
	return slices.ContainsFunc(r.rvk, func(class string) bool { return m.match(class).offers != nil })
}

// candidate is an offer for one of a record's RVK classes.
type candidate struct {
	*offer
	*match
}

// candidates come by class, and for each the one to credit first.
func (m *model) candidates(r *record) []candidate {
	list := make([]candidate, 0, 2*len(r.rvk))
	for _, class := range r.rvk {
		found := m.match(class)
		for i := range found.offers {
			list = append(list, candidate{&found.offers[i], found})
		}
	}
	slices.SortStableFunc(list, func(a, b candidate) int {
		if a.target != b.target {
			return strings.Compare(a.class, b.class)
		}
		return cmp.Or(len(a.path)-len(b.path), strings.Compare(a.mapping.Reference, b.mapping.Reference))
	})
	return list
}

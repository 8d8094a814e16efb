package enrichment

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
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
	used    bool // in the graph of the rule
}

func (m *model) collectOffers() {
	targets := map[string]*target{}
	for class := range m.bk.classes {
		targets[class] = &target{class: class, ppn: m.bk.ppn[class], term: classTerm(notation.BK, class)}
	}
	for class, t := range targets {
		for _, ancestor := range m.bk.ancestors[class] {
			t.ancestors = append(t.ancestors, targets[ancestor])
		}
	}
	m.offers = map[string][]offer{}
	for source, mappings := range m.bySource {
		for _, x := range mappings {
			for _, class := range sortedSet(x.To) {
				if m.withoutPPN(x) == nil && targets[class] != nil {
					m.offers[source] = append(m.offers[source], offer{target: targets[class], mapping: x})
				}
			}
		}
	}
}

// match is the way from an RVK class up to the first that has offers, or else to its root.
type match struct {
	path   []string
	offers []offer
	noted  bool // in the graph of the rule
}

// mostMatches bounds the cache of matches. Records can hold more notations than the RVK has classes.
const mostMatches = 500_000

func (m *model) match(class string) *match {
	found := m.matches[class]
	if found != nil {
		return found
	}
	found = new(match)
	found.path = upwards(strings.Clone(class), func(step string) string {
		found.offers = m.offers[step]
		if found.offers != nil {
			return ""
		}
		return m.rvk.parent(step)
	})
	if len(m.matches) == mostMatches {
		clear(m.matches)
	}
	m.matches[found.path[0]] = found
	return found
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

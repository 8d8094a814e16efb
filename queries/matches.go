package queries

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

var matchesPredicate = graph.IRI(words.Matches)

func labelPredicates() (predicates []graph.Term) {
	for _, iri := range words.Predicates() {
		predicates = append(predicates, graph.IRI(iri))
	}
	return predicates
}

// storedPredicates returns some predicates with those that stemma:matches reads in its place, and whether it was there.
// Those are read whatever their objects are.
func storedPredicates(predicates []graph.Term) (stored []graph.Term, searches bool) {
	at := slices.Index(predicates, matchesPredicate)
	if at < 0 {
		return predicates, false
	}
	return slices.Concat(predicates[:at], labelPredicates(), predicates[at+1:]), true
}

// searchesWords reports whether a pattern has stemma:matches, for which a server would find nothing and say nothing.
func searchesWords(root syntax.Pattern) (found bool) {
	syntax.Walk(root, func(p syntax.Pattern) {
		triple, ok := p.(*syntax.Triple)
		if ok && (triple.P.Term == matchesPredicate || triple.Path != nil && pathSearchesWords(triple.Path)) {
			found = true
		}
	}, nil)
	return found
}

func pathSearchesWords(p *syntax.Path) bool {
	return p.IRI == matchesPredicate || slices.ContainsFunc(p.Args, pathSearchesWords)
}

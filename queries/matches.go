package queries

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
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

// warnOfSentSearch warns if a pattern that goes to a server as it is written has stemma:matches.
func warnOfSentSearch(ctx context.Context, sent *syntax.Group) {
	if sent != nil && searchesWords(sent) {
		warning.Report(ctx, "word search sent to a server",
			"stemma:matches is sent to a server as it is written; unless that is `stemma serve`, it will match nothing")
	}
}

// warnOfSearchInService is warnOfSentSearch for each SERVICE in a pattern.
func warnOfSearchInService(ctx context.Context, root syntax.Pattern) {
	syntax.Walk(root, func(p syntax.Pattern) {
		if service, ok := p.(*syntax.Service); ok {
			warnOfSentSearch(ctx, service.Group)
		}
	}, nil)
}

// warnOfSearchAsValue warns if stemma:matches may be meant to reach the place of a predicate through a variable. It
// is no stored predicate, so there it matches nothing.
func warnOfSearchAsValue(ctx context.Context, root syntax.Pattern) {
	isValue, hasOpenPredicate := false, false
	visitPattern := func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Triple:
			hasOpenPredicate = hasOpenPredicate || p.P.Var != ""
		case *syntax.Values:
			for _, row := range p.Rows {
				isValue = isValue || slices.Contains(row, matchesPredicate)
			}
		}
	}
	syntax.Walk(root, visitPattern, func(e *syntax.Expr) { isValue = isValue || e.Node.Term == matchesPredicate })
	if isValue && hasOpenPredicate {
		warning.Report(ctx, "word search through a variable", "stemma:matches searches only where it is written as "+
			`the predicate, as in ?s stemma:matches "words"; as the value of a variable it matches nothing`)
	}
}

// warnOfVainSearches warns of each use of stemma:matches in a pattern that will find nothing.
func warnOfVainSearches(ctx context.Context, root syntax.Pattern) {
	warnOfSearchInService(ctx, root)
	warnOfSearchAsValue(ctx, root)
}

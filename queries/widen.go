package queries

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Widen returns q with each IRI that is the subject or object of a pattern
// standing for all those that same has for it, if it has any. What several of them share matches once.
func (q *Query) Widen(same map[graph.Term][]graph.Term) *Query {
	name := "same"
	widen := func(p syntax.Pattern) syntax.Pattern {
		triple, ok := p.(*syntax.Triple)
		if !ok {
			return p
		}
		ownVars := syntax.InScope(triple)
		// Each such IRI becomes a new variable, with a VALUES block for all that it stands for.
		var elements []syntax.Pattern
		for _, end := range []*syntax.Node{&triple.S, &triple.O} {
			terms := same[end.Term]
			if terms == nil {
				continue
			}
			name = syntax.FreshVar(q.tree.Select, name+"_")
			elements = append(elements, &syntax.Values{Vars: []string{name}, Rows: oneToARow(terms)})
			*end = syntax.Node{Var: name}
		}
		if elements == nil {
			return p
		}
		elements = append(elements, triple)
		// A blank node joins with other patterns, which it could not from within a subquery.
		if triple.S.Term.IsBlank() || triple.O.Term.IsBlank() {
			return syntax.GroupOf(elements...)
		}
		subquery := syntax.SelectOf(ownVars, elements...)
		subquery.Distinct = true
		return syntax.GroupOf(subquery)
	}
	return q.withSelect(syntax.Rewrite(q.tree.Select, widen))
}

// oneToARow returns the rows of a VALUES block with one variable.
func oneToARow(terms []graph.Term) [][]graph.Term { return slices.Collect(slices.Chunk(terms, 1)) }

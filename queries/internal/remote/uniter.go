package remote

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// uniter rewrites a query, which is its own copy, for a server on which a triple pattern may match a triple several
// times.
type uniter struct {
	query   *syntax.Select
	vars    int
	changed bool
}

func (u *uniter) fresh(name string) string {
	u.vars++
	return syntax.FreshVar(u.query, fmt.Sprint(name, u.vars))
}

func selectsIn(root *syntax.Select) (selects []*syntax.Select) {
	syntax.Walk(root, func(p syntax.Pattern) {
		if s, ok := p.(*syntax.Select); ok {
			selects = append(selects, s)
		}
	}, nil)
	return selects
}

// makeExact puts the pattern of each SELECT that would show repeats into a SELECT DISTINCT of all its variables. It
// fails if that would drop repeats that belong to the answer. isSet says that the query as a whole shows none.
func (u *uniter) makeExact(isSet bool) (ok bool) {
	for _, s := range selectsIn(u.query) {
		counts := slices.ContainsFunc(s.Aggregates(), countsRepeats)
		isFlat := !s.Grouped() && !s.Distinct && (s != u.query || !isSet)
		parts := partsOf(s.Where)
		if !counts && !isFlat || !parts.hasTriples {
			continue
		}
		if parts.repeatsOnPurpose {
			return false
		}
		u.makeDistinct(s, parts.unions)
	}
	return true
}

// countsRepeats reports whether the value of an aggregate changes if a solution is repeated.
func countsRepeats(aggregate *syntax.Expr) bool {
	switch aggregate.Op {
	case "MIN", "MAX", "SAMPLE":
		return false
	}
	return !aggregate.Distinct || len(aggregate.Args) == 0
}

// makeDistinct numbers the branches of each UNION, so that equal solutions of two branches stay two.
func (u *uniter) makeDistinct(s *syntax.Select, unions []*syntax.Union) {
	number := func(g *syntax.Group, name string, n int) {
		g.Elements = append(g.Elements, &syntax.Bind{Var: name, Expr: syntax.TermExpr(eval.Integer(int64(n)))})
	}
	for _, union := range unions {
		name := u.fresh("branch")
		for i, branch := range union.Groups {
			number(branch, name, i)
		}
	}
	if syntax.InScope(s.Where) == nil {
		number(s.Where, u.fresh("branch"), 0) // a SELECT needs a variable
	}
	distinct := syntax.SelectOf(syntax.InScope(s.Where), s.Where.Elements...)
	distinct.Distinct = true
	s.Where = syntax.GroupOf(distinct)
	u.changed = true
}

// patternParts is what decides how often a pattern gives a solution.
type patternParts struct {
	// hasTriples says that it matches in the default graph, outside subqueries.
	hasTriples bool
	// hasForeignTriples says that it has a subquery, or a triple whose predicate is not stemma's.
	hasForeignTriples bool
	unions            []*syntax.Union
	// repeatsOnPurpose says that it can give a solution twice in another way than through a UNION.
	repeatsOnPurpose bool
}

func partsOf(g *syntax.Group) (parts patternParts) {
	parts.add(g, true)
	return parts
}

func (parts *patternParts) add(p syntax.Pattern, inDefaultGraph bool) {
	switch p := p.(type) {
	case *syntax.Triple:
		parts.hasTriples = parts.hasTriples || inDefaultGraph
		parts.hasForeignTriples = parts.hasForeignTriples || !isStemmas(p.P)
	case *syntax.Group:
		for _, element := range p.Elements {
			parts.add(element, inDefaultGraph)
		}
	case *syntax.Optional:
		parts.add(p.Group, inDefaultGraph)
	case *syntax.Graph:
		parts.add(p.Group, false)
	case *syntax.Union:
		parts.unions = append(parts.unions, p)
		for _, branch := range p.Groups {
			parts.add(branch, inDefaultGraph)
		}
	case *syntax.Values:
		parts.repeatsOnPurpose = parts.repeatsOnPurpose || hasEqualRows(p)
	case *syntax.Select:
		parts.repeatsOnPurpose = parts.repeatsOnPurpose || !hasDistinctRows(p)
		parts.hasForeignTriples = true
	}
}

func hasEqualRows(v *syntax.Values) bool {
	seen := map[string]bool{}
	for _, row := range v.Rows {
		seen[fmt.Sprint(row)] = true
	}
	return len(seen) < len(v.Rows)
}

func hasDistinctRows(s *syntax.Select) bool {
	isHidden := func(key syntax.Item) bool {
		return !slices.Contains(s.Vars(), key.Var) && !slices.Contains(s.Vars(), variableOf(key))
	}
	return s.Distinct || s.Limit == 1 || s.Grouped() && !slices.ContainsFunc(s.GroupBy, isHidden)
}

// lookInAllGraphs makes each triple of the default graph match in the named graphs too. It fails on a path, whose steps
// may lie in different graphs.
func (u *uniter) lookInAllGraphs() (ok bool) {
	for _, g := range DefaultGroups(u.query) {
		commands := commandsIn(g)
		for i, element := range g.Elements {
			t, isTriple := element.(*syntax.Triple)
			if !isTriple || commands[t] {
				continue
			}
			if t.Path != nil {
				return false
			}
			named := &syntax.Graph{Name: syntax.Node{Var: u.fresh("graph")}, Group: syntax.GroupOf(t)}
			g.Elements[i] = &syntax.Union{Groups: []*syntax.Group{syntax.GroupOf(t), syntax.GroupOf(named)}}
			u.changed = true
		}
	}
	return true
}

// DefaultGroups returns the groups whose triples are matched in the default graph.
func DefaultGroups(s *syntax.Select) (groups []*syntax.Group) {
	elsewhere := map[syntax.Pattern]bool{}
	mark := func(p syntax.Pattern) { elsewhere[p] = true }
	syntax.Walk(s, func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Graph, *syntax.Service:
			syntax.Walk(p, mark, nil)
		case *syntax.Group:
			if !elsewhere[p] {
				groups = append(groups, p)
			}
		}
	}, nil)
	return groups
}

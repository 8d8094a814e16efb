package remote

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// A server that tells "x" from "x"^^xsd:string can be sent both spellings of a constant. But no portable query makes it
// join or group the strings of its data across their spellings.

// ComparesStrings returns a variable by which the server would join or group strings although it tells their two
// spellings apart, or "". s must have no blank nodes, and no paths of a fixed length.
func (c *Client) ComparesStrings(ctx context.Context, s *syntax.Select) (variable string, err error) {
	compared := comparedObjects(s)
	if compared == nil {
		return "", nil
	}
	splits, err := c.splitsStrings(ctx)
	if err != nil || !splits {
		return "", c.wrap(err)
	}
	for _, t := range compared {
		hasStrings, err := c.hasStrings(ctx, t.P)
		if err != nil || hasStrings {
			return t.O.Var, c.wrap(err)
		}
	}
	return "", nil
}

// hasStrings reports whether a sample of the objects of a predicate has a string. A variable may have any.
func (c *Client) hasStrings(ctx context.Context, predicate syntax.Node) (bool, error) {
	if predicate.Var != "" {
		return true, nil
	}
	if unsendable(predicate.Term) {
		return false, nil // the query will be refused
	}
	return c.traits.hasStrings.of(predicate.Term.Value()).get(func() (found, provisional bool, err error) {
		objects, err := c.probe(ctx, fmt.Sprintf("SELECT ?o { ?s %v ?o } LIMIT 20", predicate.Term))
		if err != nil {
			return false, false, fmt.Errorf("asking for some objects of %v: %w", predicate.Term, err)
		}
		return slices.ContainsFunc(objects, graph.Term.IsString), objects == nil, nil
	})
}

// comparedObjects returns the triples whose object is a variable that may be a literal, and is compared with another
// value: in a join, a GROUP BY or an aggregate of distinct values. What stemma has made itself has one spelling only,
// so those triples are left out.
func comparedObjects(s *syntax.Select) (compared []*syntax.Triple) {
	u := &variableUses{
		isResource: map[string]bool{},
		isCompared: map[string]bool{},
		isOwn:      map[syntax.Pattern]bool{},
		branches:   map[*syntax.Triple]map[*syntax.Union]int{},
	}
	syntax.Walk(s, u.notePattern, u.noteExpr)
	for _, t := range u.triples {
		joins := func(other *syntax.Triple) bool {
			isSameStatement := other.S == t.S && other.P == t.P
			return other.O == t.O && !isSameStatement && !areAlternatives(u.branches[t], u.branches[other])
		}
		isCompared := u.isCompared[t.O.Var] || slices.ContainsFunc(u.triples, joins)
		if isCompared && !u.isResource[t.O.Var] && !u.isOwn[t] && !isStemmas(t.P) {
			compared = append(compared, t)
		}
	}
	return compared
}

func isStemmas(n syntax.Node) bool { return strings.HasPrefix(n.Term.Value(), vocab.Stemma) }

// variableUses is what a query does with its variables. Those of a subquery are not told from others of their name.
type variableUses struct {
	// triples are those whose object is a variable.
	triples []*syntax.Triple
	// isResource has the variables that cannot be literals.
	isResource map[string]bool
	// isCompared has those that are grouped by, computed elsewhere, or compared with another variable.
	isCompared map[string]bool
	// isOwn has the patterns that are within a graph of stemma's.
	isOwn map[syntax.Pattern]bool
	// branches says in which branch of each UNION around it a triple is.
	branches map[*syntax.Triple]map[*syntax.Union]int
}

func (u *variableUses) notePattern(p syntax.Pattern) {
	switch p := p.(type) {
	case *syntax.Triple:
		u.isResource[p.S.Var] = true
		u.isResource[p.P.Var] = true
		if p.O.Var != "" && p.Path == nil && !isServersOwn(p.P.Term) {
			u.triples = append(u.triples, p)
		}
	case *syntax.Graph:
		if isStemmas(p.Name) {
			syntax.Walk(p, func(inner syntax.Pattern) { u.isOwn[inner] = true }, nil)
		}
	case *syntax.Union:
		noteBranches(p, u.branches)
	case *syntax.Bind:
		u.isCompared[p.Var] = true
	case *syntax.Select:
		for _, name := range groupedVars(p) {
			u.isCompared[name] = true
		}
		for _, item := range p.Items {
			u.isCompared[item.Var] = u.isCompared[item.Var] || item.Expr != nil
		}
	}
}

func (u *variableUses) noteExpr(e *syntax.Expr) {
	isEquality := e.Op == "=" || e.Op == "!=" || e.Op == "SAMETERM"
	if isEquality && e.Args[0].Node.Var != "" && e.Args[1].Node.Var != "" {
		u.isCompared[e.Args[0].Node.Var] = true
		u.isCompared[e.Args[1].Node.Var] = true
	}
}

func noteBranches(union *syntax.Union, branches map[*syntax.Triple]map[*syntax.Union]int) {
	for i, branch := range union.Groups {
		syntax.Walk(branch, func(p syntax.Pattern) {
			t, ok := p.(*syntax.Triple)
			if !ok {
				return
			}
			if branches[t] == nil {
				branches[t] = map[*syntax.Union]int{}
			}
			branches[t][union] = i
		}, nil)
	}
}

// areAlternatives reports whether two triples are in different branches of some UNION.
func areAlternatives(a, b map[*syntax.Union]int) bool {
	for union, branch := range a {
		if other, ok := b[union]; ok && other != branch {
			return true
		}
	}
	return false
}

// groupedVars returns the variables of which s takes equal values together.
func groupedVars(s *syntax.Select) (names []string) {
	for _, key := range s.GroupBy {
		names = append(names, variableOf(key))
	}
	for _, aggregate := range s.Aggregates() {
		if aggregate.Distinct && len(aggregate.Args) > 0 {
			names = append(names, aggregate.Args[0].Node.Var)
		}
	}
	return names
}

// variableOf returns the variable that a key of GROUP BY groups by, or "" if that is an expression.
func variableOf(key syntax.Item) string {
	if key.Expr == nil {
		return key.Var
	}
	return key.Expr.Node.Var
}

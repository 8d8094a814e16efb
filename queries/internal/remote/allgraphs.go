package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// An analysis wants the default graph of a store: the union of all graphs, with each triple once. Servers differ from
// that in three ways. Some hide their named graphs, some match a triple once for each graph that has it, and Virtuoso
// adds graphs of its own.

// defaultGraphNames are those under which servers show the statements that were loaded without a graph. The last is
// where Push puts them on a server that has no such place.
var defaultGraphNames = []string{
	"http://www.bigdata.com/rdf#nullGraph",
	"http://qlever.cs.uni-freiburg.de/builtin-functions/default-graph",
	vocab.Stemma + "default",
}

// NamesDefaultGraph reports whether the name of a graph on a server stands for no graph.
func NamesDefaultGraph(name graph.Term) bool { return slices.Contains(defaultGraphNames, name.Value()) }

// virtuosoGraphs are those that Virtuoso fills when it is installed.
var virtuosoGraphs = []string{
	"http://www.openlinksw.com/schemas/virtrdf#",
	"http://www.w3.org/ns/ldp#",
	"http://www.w3.org/2002/07/owl#",
	"http://localuriqaserver/sparql",
	"http://localhost:8890/sparql",
	"urn:activitystreams-owl:map",
	"urn:core:services:sparql",
}

// readsEverything reports whether q asks for statements of any kind in any graph, and so would find a server's own.
func readsEverything(q *syntax.Query) bool {
	isOpen, isNarrowed := false, q.Dataset != nil
	syntax.Walk(q.Select, func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Triple:
			isOpen = isOpen || p.S.Var != "" && p.P.Var != "" && p.O.Var != ""
		case *syntax.Graph:
			isNarrowed = isNarrowed || p.Name.Var == ""
		case *syntax.Values:
			isNarrowed = true
		}
	}, nil)
	return isOpen && !isNarrowed
}

// withoutOwnGraphs returns what must stand before q so that it does not see the server's own graphs. It is given to no
// query that can do without, because with it Virtuoso finds nothing in a graph that the query names.
func (c *Client) withoutOwnGraphs(ctx context.Context, q *syntax.Query) (prologue string, err error) {
	if !readsEverything(q) {
		return "", nil
	}
	// Any answer names the product, and this one is wanted for most queries anyway.
	if _, err := c.splitsStrings(ctx); err != nil || c.product() != virtuoso {
		return "", err
	}
	for _, name := range virtuosoGraphs {
		prologue += fmt.Sprintf("DEFINE input:default-graph-exclude <%s> DEFINE input:named-graph-exclude <%[1]s> ", name)
	}
	return prologue + "\n", nil
}

// OverAllGraphs returns q in a form that the server answers as a store would, if the variables that
// it selects after those of q are dropped. It returns nil if there is none, and the
// server must be asked for one triple pattern at a time. unfolded is a copy of q's pattern, which it may change, without
// blank nodes and with triples in the place of the paths that have a fixed length.
func (c *Client) OverAllGraphs(ctx context.Context, q *syntax.Query, unfolded *syntax.Select) (*syntax.Query, error) {
	hides, err := c.hidesNamedGraphs(ctx)
	if err != nil {
		return nil, c.wrap(err)
	}
	splits, err := c.splitsStrings(ctx)
	// Only data could show that a server repeats triples, and finding such a triple is not cheap. So it goes by product.
	repeats := splits || c.product() == oxigraph
	switch {
	case err != nil:
		return nil, c.wrap(err)
	case hides && (splits || q.Dataset != nil || q.Form == syntax.DescribeForm):
		return nil, nil
	case !hides && (!repeats || q.Form == syntax.DescribeForm):
		return q, nil
	case splits:
		return c.withoutSubqueries(ctx, q, unfolded)
	}
	u := &uniter{query: unfolded}
	if !u.makeExact(!countsSolutions(q)) || hides && !u.lookInAllGraphs() {
		return nil, nil
	}
	if !u.changed {
		return q, nil
	}
	out := *q
	out.Select = u.query
	return &out, nil
}

// withoutSubqueries is OverAllGraphs for Virtuoso and Blazegraph. A subquery would not rid them of a string in two
// spellings, and Virtuoso 7.2 gives wrong answers to many that have OPTIONAL or UNION. DISTINCT does, because the engine
// applies it again; for that all variables are selected, after those that q selects.
func (c *Client) withoutSubqueries(ctx context.Context, q *syntax.Query, s *syntax.Select) (*syntax.Query, error) {
	counts := slices.ContainsFunc(selectsIn(s), func(inner *syntax.Select) bool {
		return slices.ContainsFunc(inner.Aggregates(), countsRepeats) && partsOf(inner.Where).hasTriples
	})
	if counts && !partsOf(s.Where).hasForeignTriples {
		return nil, nil // what stemma has noted is little
	}
	if counts {
		isLarge, err := c.isLarge(ctx)
		if err != nil || !isLarge {
			return nil, c.wrap(err)
		}
		warning.Report(ctx, "repeats counted", "%v has too many statements to count them here, and may count one "+
			"twice that is in two graphs; --local-joins is exact, but slow", c)
		return q, nil
	}
	parts := partsOf(s.Where)
	isFlat := q.Form == syntax.SelectForm && !s.Distinct && !s.Grouped() && s.Limit < 0 && s.Offset == 0
	if !isFlat || !parts.hasTriples || parts.repeatsOnPurpose || slices.ContainsFunc(parts.unions, hasLikeBranches) {
		return q, nil
	}
	for _, name := range syntax.InScope(s.Where) {
		if !slices.Contains(s.Vars(), name) {
			s.Items = append(s.Items, syntax.Item{Var: name})
		}
	}
	s.Distinct = true
	out := *q
	out.Select = s
	return &out, nil
}

// hasLikeBranches reports whether two branches of a UNION have the same variables, and so may have equal solutions.
func hasLikeBranches(union *syntax.Union) bool {
	seen := map[string]bool{}
	for _, branch := range union.Groups {
		seen[fmt.Sprint(slices.Sorted(slices.Values(syntax.InScope(branch))))] = true
	}
	return len(seen) < len(union.Groups)
}

// isLarge reports whether the server has more statements than can be fetched in about a minute.
func (c *Client) isLarge(ctx context.Context) (bool, error) {
	return c.traits.isLarge.get(func() (isLarge, provisional bool, err error) {
		beyond, err := c.probe(ctx, "SELECT ?s { ?s ?p ?o } OFFSET 200000 LIMIT 1")
		if err != nil {
			return false, false, fmt.Errorf("asking whether it is large: %w", err)
		}
		return beyond != nil, beyond == nil, nil
	})
}

// countsSolutions reports whether the answer to q shows how often each of its solutions occurs.
func countsSolutions(q *syntax.Query) bool {
	isSliced := q.Select.Limit >= 0 || q.Select.Offset > 0
	makesBlankNodes := func(t syntax.Quad) bool { return t.S.Term.IsBlank() || t.O.Term.IsBlank() }
	switch q.Form {
	case syntax.AskForm:
		return q.Select.Offset > 0
	case syntax.ConstructForm:
		return isSliced || slices.ContainsFunc(q.Template, makesBlankNodes)
	}
	return true
}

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

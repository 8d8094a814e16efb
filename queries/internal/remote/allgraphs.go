package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// An analysis wants the default graph of a store: the union of all graphs, with each triple once. Servers differ from
// that in three ways. Some hide their named graphs, some match a triple once for each graph that has it, and Virtuoso
// adds graphs of its own.

// OverAllGraphs returns q in a form that the server answers as a store would, if the variables that
// it selects after those of q are dropped. It returns nil if there is none, and the
// server must be asked for one triple pattern at a time. unfolded is a copy of q's pattern, which it may change,
// without blank nodes and with triples in the place of the paths that have a fixed length.
func (c *Client) OverAllGraphs(ctx context.Context, q *syntax.Query, unfolded *syntax.Select) (*syntax.Query, error) {
	hides, err := c.hidesNamedGraphs(ctx)
	if err != nil {
		return nil, c.wrap(err)
	}
	splits, err := c.splitsStrings(ctx)
	// Only data could show that a server repeats triples, and finding one is not cheap. So it goes by product.
	repeats := splits || c.product() == oxigraph
	switch {
	case err != nil:
		return nil, c.wrap(err)
	case hides && (splits || q.Dataset != nil || q.Form == syntax.DescribeForm):
		return nil, nil
	case !hides && (!repeats || q.Form == syntax.DescribeForm):
		return q, nil
	case splits && c.product() != virtuoso && joinsOnComputed(unfolded):
		return nil, nil // Blazegraph finds nothing for a string that it has computed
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
// spellings, and Virtuoso 7.2 gives wrong answers to many that have OPTIONAL or UNION. DISTINCT does, because the
// engine applies it again; for that all variables are selected, after those that q selects.
func (c *Client) withoutSubqueries(ctx context.Context, q *syntax.Query, s *syntax.Select) (*syntax.Query, error) {
	parts := partsOf(s.Where)
	counts, innerRepeats := false, false
	for _, inner := range selectsIn(s) {
		hasTriples := partsOf(inner.Where).hasTriples
		counts = counts || hasTriples && slices.ContainsFunc(inner.Aggregates(), countsRepeats)
		innerRepeats = innerRepeats || hasTriples && inner != s && !hasDistinctRows(inner)
	}
	isFlat := q.Form == syntax.SelectForm && !s.Distinct && !s.Grouped()
	isSliced := s.Limit >= 0 || s.Offset > 0
	switch {
	case counts && !parts.hasForeignTriples:
		return nil, nil // what stemma has noted is little
	case counts || isFlat && innerRepeats:
		return c.onlyIfLarge(ctx, q, counts)
	case !isFlat || isSliced || !parts.hasTriples:
		return q, nil
	case parts.repeatsOnPurpose || slices.ContainsFunc(parts.unions, hasLikeBranches):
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

// joinsOnComputed reports whether the object of some triple is a variable that an expression binds.
func joinsOnComputed(s *syntax.Select) bool {
	var objects []string
	isComputed := map[string]bool{}
	syntax.Walk(s, func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Triple:
			objects = append(objects, p.O.Var)
		case *syntax.Bind:
			isComputed[p.Var] = true
		case *syntax.Select:
			for _, item := range p.Items {
				isComputed[item.Var] = isComputed[item.Var] || item.Expr != nil
			}
		}
	}, nil)
	return slices.ContainsFunc(objects, func(name string) bool { return isComputed[name] })
}

// onlyIfLarge returns q if the server has too much for the query to run here, and else nil. Rows may then be repeated,
// which an analysis takes together in its sort. Counts may be too high, and that gets a warning.
func (c *Client) onlyIfLarge(ctx context.Context, q *syntax.Query, counts bool) (*syntax.Query, error) {
	isLarge, err := c.isLarge(ctx)
	if err != nil || !isLarge {
		return nil, c.wrap(err)
	}
	if counts {
		warning.Report(ctx, "repeats counted", "%v has too many statements to count them here, and may count one "+
			"twice that is in two graphs; --local-joins is exact, but slow", c)
	}
	return q, nil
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

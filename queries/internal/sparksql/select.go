package sparksql

import (
	"fmt"
	"math"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// selection returns the solutions of a query or a subquery.
func (t *translator) selection(n *algebra.Select, s scope) relation {
	isSliced := n.Limit >= 0 || n.Offset > 0
	s.graph = n.Graph
	if isSliced {
		s.wanted = nil // leaving a solution out would let another one in
	}
	r := t.selected(n, s)
	projected := algebra.SetOf(n.Slots...).With(n.Graph)
	needsOthers := func(o algebra.Order) bool { return !o.Expr.Mentioned.SubsetOf(projected) }
	isDistinctFirst := n.Distinct && !slices.ContainsFunc(n.Order, needsOthers) && (n.Order != nil || r.order == nil)
	if isDistinctFirst {
		r = t.selectDistinct(r.columns.only(projected), r.from())
	}
	r = t.sorted(r, n.Order, projected)
	if n.Distinct && !isDistinctFirst {
		numbered, number := t.numbered(r, r.columns.sqls())
		r = t.where(numbered, infix(number, "=", "1"))
	}
	if isSliced {
		return t.slice(r, n)
	}
	return r
}

// maxSampled is the largest LIMIT for which a sample is tried.
const maxSampled = 100_000

// selected returns the solutions of the pattern of n, or perhaps only a sample that is likely to be enough.
//
// To count each quad once takes all of them, which would make a first look at a table, as in SELECT * { ?s ?p ?o }
// LIMIT 10, as slow as a query can be. So such a query takes ten times as many quads as it wants solutions. If those
// give too few, it is asked again in full.
func (t *translator) selected(n *algebra.Select, s scope) relation {
	parts := withoutNeedlessGraphs(algebra.Parts(n.Node))
	takesAnyRows := n == t.root && n.Order == nil && n.Offset == 0 && n.Limit > 0 && n.Limit <= maxSampled
	if !takesAnyRows || len(parts) != 1 {
		return t.pattern(n.Node, s)
	}
	quad, isQuad := parts[0].(*algebra.Quad)
	if isQuad && n.Limit == 1 {
		values, from := t.scan(quad, s)
		return t.selectRow(values, nil, from)
	}
	if !isQuad || n.Distinct || t.needsAllRows || !quad.Places[subject].IsVar() {
		return t.pattern(n.Node, s)
	}
	values, from := t.scan(quad, s)
	sample := t.selectRow(values, nil, fmt.Sprint(from, " LIMIT ", 10*n.Limit))
	t.leastRows = n.Limit
	return t.selectDistinct(sample.columns, sample.from())
}

// sorted returns some slots of r, with the keys of an ORDER BY. Without one it keeps the order that r has.
func (t *translator) sorted(r relation, order []algebra.Order, slots algebra.Set) relation {
	if order == nil && r.columns.slots().SubsetOf(slots) {
		return r
	}
	for _, o := range order {
		r = t.withExists(r, o.Expr)
	}
	var keys []sortColumn
	for _, o := range order {
		v := t.over(o.Expr, r.columns).value(o.Expr.Syntax)
		if !v.isConstant {
			keys = append(keys, sortColumn{t.sortKey(v), o.Descending})
		}
	}
	return t.selectRow(r.columns.only(slots), append(keys, r.order...), r.from())
}

// slice applies LIMIT and OFFSET.
func (t *translator) slice(r relation, n *algebra.Select) relation {
	if max(n.Limit, n.Offset) > math.MaxInt32/2 {
		t.decline("a LIMIT or OFFSET of more than a billion")
	}
	if n.Graph != algebra.NoSlot {
		numbered, number := t.numbered(r, []string{columnName(n.Graph)})
		condition := fmt.Sprintf("%s > %d", number, n.Offset)
		if n.Limit >= 0 {
			condition = fmt.Sprintf("%s BETWEEN %d AND %d", number, n.Offset+1, n.Offset+n.Limit)
		}
		return t.where(numbered, condition)
	}
	r.sql = "SELECT *\n" + r.from()
	// Any rows will do for a whole query, which is computed only once, and Spark need not look for the first.
	takesAnyRows := n == t.root && r.order == nil && n.Offset == 0
	if !takesAnyRows && (len(r.columns) > 0 || r.order != nil) {
		r.sql += "\nORDER BY " + sortList(r.totalOrder())
	}
	if n.Limit >= 0 {
		r.sql += fmt.Sprint("\nLIMIT ", n.Limit)
	}
	if n.Offset > 0 {
		r.sql += fmt.Sprint("\nOFFSET ", n.Offset)
	}
	return r
}

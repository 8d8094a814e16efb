package sparksql

import (
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// This file has FILTER, BIND and EXISTS.

// filter returns the rows of r for which all conditions hold.
func (t *translator) filter(r relation, conditions []*algebra.Expr) relation {
	withExists, plain := partition(conditions, func(c *algebra.Expr) bool { return len(c.Exists) > 0 })
	tests := mapSlice(plain, func(c *algebra.Expr) string { return t.over(c, r.columns).holds(c.Syntax) })
	r = t.where(r, and(tests...))
	// What has passed a condition binds the variables that it needs.
	r.columns = maps.Clone(r.columns)
	for _, c := range plain {
		bound := c.Required()
		if c.Syntax.Op == "BOUND" {
			bound = c.Mentioned
		}
		for slot, v := range r.columns.only(bound) {
			v.certain = true
			r.columns[slot] = v
		}
	}
	for _, c := range withExists {
		r = t.filterWithExists(r, c, c.Syntax)
	}
	return r
}

// filterWithExists returns the rows of r for which e, a part of c, holds. Where e comes down to one EXISTS, that is a
// join.
func (t *translator) filterWithExists(r relation, c *algebra.Expr, e *syntax.Expr) relation {
	switch {
	case e.Op == syntax.OpExists:
		return t.semiJoin(r, existsOf(c, e), "LEFT SEMI JOIN")
	case e.Op == "!" && e.Args[0].Op == syntax.OpExists:
		return t.semiJoin(r, existsOf(c, e.Args[0]), "LEFT ANTI JOIN")
	case e.Op == "||":
		// Analyses switch conditions on and off by a parameter.
		scope := t.over(c, r.columns)
		constant, open := partition(e.Args, scope.isConstant)
		if slices.Contains(mapSlice(constant, scope.holds), sqlTrue) {
			return r
		}
		if len(open) == 1 {
			return t.filterWithExists(r, c, open[0])
		}
	}
	tested := t.withExists(r, c)
	return t.selectRow(r.columns, tested.order, tested.fromWhere(t.over(c, tested.columns).holds(e)))
}

func existsOf(c *algebra.Expr, e *syntax.Expr) algebra.Node {
	i := slices.IndexFunc(c.Exists, func(test algebra.Exists) bool { return test.Slot == c.Slots[e] })
	return c.Exists[i].Node
}

func (t *translator) semiJoin(r relation, n algebra.Node, joinType string) relation {
	return t.selectRow(r.columns.in("l"), r.order, t.existencePairs(r, n).from(joinType))
}

// existencePairs pairs each row of r with the solutions that n has if the row's values replace its variables. It
// declines unless that is the same as a join, apart from the conditions at the top of n.
func (t *translator) existencePairs(r relation, n algebra.Node) pairing {
	var conditions []*algebra.Expr
	if filter, ok := n.(*algebra.Filter); ok {
		n, conditions = filter.Node, filter.Conditions
	}
	if !joinsOnAll(n, r.columns.slots()) {
		t.decline("an EXISTS in which an OPTIONAL, MINUS, BIND, subquery or inner group reads an outer variable")
	}
	return t.partners(r, n, conditions)
}

func joinsOnAll(n algebra.Node, slots algebra.Set) bool {
	return !slices.ContainsFunc(slots, func(slot int) bool { return !algebra.JoinsOn(n, slot) })
}

// withExists returns r with a column for each EXISTS of e.
func (t *translator) withExists(r relation, e *algebra.Expr) relation {
	if len(e.Exists) == 0 {
		return r
	}
	values := r.columns.in("l")
	for _, test := range e.Exists {
		p := t.existencePairs(r, test.Node)
		found := "EXISTS " + subquery("SELECT 1 "+p.right.from()+" r\nWHERE "+and(p.on...))
		values[test.Slot] = value{kind: boolean, sql: found, certain: true}
	}
	return t.selectRow(values, r.order, r.from()+" l")
}

// extend returns r with the values of some expressions. Those that do not read each other share one SELECT.
func (t *translator) extend(r relation, bindings []algebra.Binding) relation {
	values := row{}
	for _, b := range bindings {
		if b.Expr.Mentioned.With(b.Slot).Meets(values.slots()) {
			r = t.bind(r, values)
			values = row{}
		}
		r = t.withExists(r, b.Expr)
		values[b.Slot] = t.over(b.Expr, r.columns).value(b.Expr.Syntax)
	}
	return t.bind(r, values)
}

// bind returns r with values in some slots. Where a slot is bound already, a row stays only if the values agree.
func (t *translator) bind(r relation, values row) relation {
	merged := maps.Clone(r.columns)
	var conditions []string
	for _, slot := range values.slots() {
		v := t.whole(values[slot])
		if own, isBound := merged[slot]; isBound {
			conditions = append(conditions, t.agree(own, v))
			v = t.merge(own, v)
		}
		merged[slot] = v
	}
	return t.selectRow(merged, r.order, r.fromWhere(and(conditions...)))
}

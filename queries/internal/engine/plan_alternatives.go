package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// Two sources are often matched by one value or another: FILTER(?doi = ?otherDOI || ?title = ?otherTitle). No one hash
// table finds those pairs. So each alternative is a join of its own, which leaves out what an earlier one has found.

// mostAlternatives bounds how often one || has its pattern evaluated.
const mostAlternatives = 8

// joinAlternatives extends a plan as filtered does, if only an || of equalities keeps that from being a cross product.
// It reports whether it did.
func (p *planner) joinAlternatives(n algebra.Node, conditions []*algebra.Expr, plan *partialPlan) bool {
	chosen := p.tyingAlternatives(n, conditions, plan)
	if chosen < 0 {
		return false
	}
	p.splits++
	either := conditions[chosen]
	others := slices.Concat(conditions[:chosen], conditions[chosen+1:])
	u := &union{}
	rows := 0.0
	for i, conjuncts := range algebra.Alternatives(either) {
		b := plan.branch()
		b.equalities = plan.equalities
		p.filtered(n, slices.Concat(conjuncts, others), b)
		u.branches = append(u.branches, b.steps)
		rows += b.rows
		others = append(others, either.Unless(i))
	}
	plan.rows = rows
	plan.sorted = algebra.NoSlot
	plan.bind(n.Uses())
	plan.add(u, func() string { return "union for " + p.expr(either) }, u.branches...)
	return true
}

// tyingAlternatives returns the index of a condition of which each alternative has an equality between patterns that
// nothing else ties closely, or -1. The rows of the plan count as one pattern.
func (p *planner) tyingAlternatives(n algebra.Node, conditions []*algebra.Expr, plan *partialPlan) int {
	isChoice := func(c *algebra.Expr) bool { return c.Syntax.Op == "||" }
	if !slices.ContainsFunc(conditions, isChoice) || p.splits >= maxSplits || !algebra.IsDetermined(n) {
		return -1
	}
	parts := append(algebra.Leaves(n), algebra.Vars{Mentioned: plan.maybe})
	for _, c := range conditions {
		if _, isEquality := algebra.EqualityOf(c); isEquality {
			parts = append(parts, algebra.Vars{Mentioned: c.Mentioned})
		}
	}
	loose := p.looseSlots(n)
	ties := func(c *algebra.Expr) bool {
		q, isEquality := algebra.EqualityOf(c)
		if !isEquality {
			return false
		}
		near, _ := algebra.Connected(parts, q[0].Mentioned, loose.Without(c.Mentioned))
		return !algebra.NewJoin(near...).Uses().Mentioned.Meets(q[1].Mentioned)
	}
	tiesNothing := func(conjuncts []*algebra.Expr) bool { return !slices.ContainsFunc(conjuncts, ties) }
	return slices.IndexFunc(conditions, func(c *algebra.Expr) bool {
		alternatives := algebra.Alternatives(c)
		isFew := len(alternatives) > 0 && len(alternatives) <= mostAlternatives
		return isFew && !slices.ContainsFunc(alternatives, tiesNothing)
	})
}

// looseSlots returns the slots, such as a year or a graph, for one value of which each triple pattern of n has many
// matches.
func (p *planner) looseSlots(n algebra.Node) set {
	var all, selective set
	for _, q := range algebra.RequiredQuads(n) {
		for _, slot := range q.Certain {
			all = all.With(slot)
			if p.fanout(q, algebra.SetOf(slot)) <= seekCost {
				selective = selective.With(slot)
			}
		}
	}
	return all.Without(selective)
}

package engine

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

func (p *planner) selection(n *algebra.Select, plan *partialPlan) {
	if n.Graph != algebra.NoSlot && !plan.fresh && !p.prefersEachGraph(n, plan) {
		p.hashJoin(n, plan, joinOptions{})
		return
	}
	if n.Graph != algebra.NoSlot && !plan.certain.Has(n.Graph) {
		p.graphs(algebra.Var(n.Graph), plan)
	}
	// Its modifiers must see only its own rows, and it drops the slots of others.
	if !plan.fresh || n.Graph != algebra.NoSlot && !plan.fixed.Has(n.Graph) {
		p.hashJoin(n, plan, joinOptions{seed: algebra.SetOf(n.Graph)})
		return
	}
	inner := newPartialPlan(plan.fixed, plan.certain)
	inner.limited = len(n.Order) == 0 && (n.Limit >= 0 || plan.limited)
	inner.keepStable(len(n.Order) == 0 && (n.Limit >= 0 || n.Offset > 0 || plan.stable))
	p.selectedRows(n, inner)
	if len(n.Order) > 0 {
		p.sort(n, inner)
	}
	if n.Distinct {
		op := p.newDistinct(n.Slots, inner)
		inner.add(op, func() string { return "distinct" + p.vars(n.Slots) })
	} else {
		inner.add(&project{slots: n.Slots}, func() string { return "project" + p.vars(n.Slots) })
	}
	if n.Limit >= 0 || n.Offset > 0 {
		p.slice(n, inner)
	}
	plan.rows = inner.rows
	if len(plan.fixed) > 0 {
		op := &seededSubquery{inner: inner.steps, emitter: p.emitter(n.Slots)}
		plan.add(op, func() string { return "subquery" }, inner.steps)
	} else {
		plan.steps = append(plan.steps, inner.steps...)
		plan.fresh = false
	}
	plan.keepsOrder = plan.keepsOrder || len(n.Order) > 0 || inner.keepsOrder
	plan.bind(n.Vars)
}

// prefersEachGraph reports whether a subquery under GRAPH is better run for the graph of each row than for all graphs.
func (p *planner) prefersEachGraph(n *algebra.Select, plan *partialPlan) bool {
	graphs := p.fanout(algebra.NewGraphs(algebra.Var(n.Graph)), nil)
	return plan.certain.Has(n.Graph) && plan.rows <= graphs
}

// selectedRows extends an empty plan by the rows that the modifiers of n need, which may be fewer than its pattern has.
func (p *planner) selectedRows(n *algebra.Select, plan *partialPlan) {
	var sortedBy set
	for _, o := range n.Order {
		sortedBy = sortedBy.With(o.Expr.Mentioned...)
	}
	switch {
	case n.Distinct && len(n.Slots) == 1 && sortedBy.SubsetOf(n.Slots):
		if p.countFromStatistics(&algebra.Group{Vars: n.Vars, Node: n.Node, Keys: n.Slots}, plan) {
			return
		}
	case !n.Distinct && len(n.Order) > 0 && n.Limit > 0 && n.Offset+n.Limit > 0:
		first := n.Order[0]
		if p.joinExtremes(n.Node, first.Expr.Slot(), n.Offset+n.Limit, []bool{first.Descending}, plan) {
			return
		}
	}
	p.join(n.Node, plan)
}

// seededSubquery gives the solutions of a subquery back the fixed slots of the one row that it was started with.
type seededSubquery struct {
	inner   pipeline
	emitter emitter
}

func (r *seededSubquery) run(in stream, out sink) error {
	e := &r.emitter
	var row []ID
	merged := make([]ID, len(e.slots))
	return in(func(seed *batch) error {
		e.start(seed, out)
		return r.inner.run(streamOf(seed), func(b *batch) error {
			for i := range b.n {
				row = b.row(row, e.slots, i)
				if joinValues(merged, seed, 0, e.slots, row) {
					if err := e.add(0, merged); err != nil {
						return err
					}
				}
			}
			return e.flush()
		})
	})
}

func (p *planner) slice(n *algebra.Select, plan *partialPlan) {
	if n.Limit >= 0 {
		plan.rows = min(plan.rows, float64(n.Limit))
	}
	plan.add(&slice{offset: n.Offset, limit: n.Limit, emitter: p.emitter(nil)}, func() string {
		if n.Limit < 0 {
			return fmt.Sprint("offset ", n.Offset)
		}
		return fmt.Sprint("offset ", n.Offset, " limit ", n.Limit)
	})
}

func (p *planner) sort(n *algebra.Select, plan *partialPlan) {
	var limit int64
	if n.Limit >= 0 && !n.Distinct {
		limit = n.Offset + n.Limit
	}
	s := p.newSorter(n, limit, plan)
	plan.add(s, func() string {
		text := "sort by"
		if limit > 0 {
			text = fmt.Sprintf("top %d by", limit)
		}
		for _, o := range n.Order {
			text += " " + p.expr(o.Expr)
			if o.Descending {
				text += " descending"
			}
		}
		return text
	})
}

func (p *planner) group(n *algebra.Group, plan *partialPlan) {
	if p.countFromStatistics(n, plan) {
		return
	}
	// The conditions that wait are those of HAVING.
	outer := *plan
	plan.pending = nil
	plan.equalities = nil
	plan.limited = false // a group needs all its rows
	if len(n.Keys) == 0 && plan.fresh {
		plan.stable = false // one row has only one order
		plan.keepsOrder = false
	}
	plan.keepStable(slices.ContainsFunc(n.Aggregates, dependsOnOrder))
	plan.stable = plan.stable || slices.ContainsFunc(n.Aggregates, roundsInOrder)
	if slot, directions := extremesOf(n); !p.joinExtremes(n.Node, slot, 1, directions, plan) {
		p.join(n.Node, plan)
	}
	op := p.newGroup(n, plan)
	plan.rows = max(1, plan.rows/10)
	if len(n.Keys) == 0 {
		plan.rows = 1
	}
	plan.certain = n.Certain
	plan.maybe = n.Maybe
	plan.fixed = plan.fixed.Within(n.Maybe)
	plan.sorted = algebra.NoSlot
	plan.computed = n.Computed
	plan.pending = outer.pending
	plan.equalities = outer.equalities
	plan.stable = outer.stable
	plan.keepStable(outer.stable)
	plan.add(op, func() string {
		text := "group all"
		if len(n.Keys) > 0 {
			text = "group by" + p.vars(n.Keys)
		}
		for _, a := range n.Aggregates {
			text += "," + p.vars([]int{a.Slot}) + " = " + p.expr(&algebra.Expr{Syntax: a.Syntax})
		}
		return text
	})
}

func dependsOnOrder(a algebra.Aggregate) bool {
	return a.Syntax.Op == "GROUP_CONCAT" || a.Syntax.Op == "SAMPLE"
}

// roundsInOrder reports whether an aggregate may add up doubles. Any order of rows will do, if it is always the same.
func roundsInOrder(a algebra.Aggregate) bool { return a.Syntax.Op == "SUM" || a.Syntax.Op == "AVG" }

package engine

import (
	"fmt"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

func (p *planner) selection(n *algebra.Select, plan *partialPlan) {
	if n.Graph != algebra.NoSlot && !plan.certain.Has(n.Graph) {
		p.graphs(algebra.Var(n.Graph), plan)
	}
	// Its modifiers must see only its own rows, and it drops the slots of others.
	if !plan.fresh || n.Graph != algebra.NoSlot && !plan.fixed.Has(n.Graph) {
		p.hashJoin(n, plan, innerJoin, nil, n.Graph)
		return
	}
	inner := newPartialPlan(plan.fixed, plan.certain)
	inner.limited = len(n.Order) == 0 && (n.Limit >= 0 || plan.limited)
	p.join(n.Node, inner)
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
	// The conditions that wait are those of HAVING.
	having := plan.pending
	plan.pending = nil
	plan.limited = false // a group needs all its rows
	p.join(n.Node, plan)
	op := p.newGroup(n, plan)
	plan.rows = max(1, plan.rows/10)
	if len(n.Keys) == 0 {
		plan.rows = 1
	}
	plan.certain = n.Certain
	plan.maybe = n.Maybe
	plan.fixed = plan.fixed.Within(n.Maybe)
	plan.sorted = algebra.NoSlot
	plan.pending = having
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

package engine

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

func (p *planner) selection(n *algebra.Select, f *flow) {
	if n.Graph != algebra.NoSlot && !f.certain.Has(n.Graph) {
		p.graphs(algebra.Var(n.Graph), f)
	}
	// Its modifiers must see only its own rows, and it drops the slots of others.
	if !f.fresh || n.Graph != algebra.NoSlot && !f.fixed.Has(n.Graph) {
		p.hashJoin(n, f, innerJoin, nil, n.Graph)
		return
	}
	inner := start(f.fixed, f.certain)
	inner.limited = len(n.Order) == 0 && (n.Limit >= 0 || f.limited)
	p.join(n.Node, inner)
	if len(n.Order) > 0 {
		p.sort(n, inner)
	}
	if n.Distinct {
		inner.add(&distinct{x: p.exec, emitter: p.emitter(n.Slots)},
			func() string { return "distinct" + p.vars(n.Slots) })
	} else {
		inner.add(&project{slots: n.Slots}, func() string { return "project" + p.vars(n.Slots) })
	}
	if n.Limit >= 0 || n.Offset > 0 {
		if n.Limit >= 0 {
			inner.rows = min(inner.rows, float64(n.Limit))
		}
		inner.add(&slice{offset: n.Offset, limit: n.Limit, emitter: p.emitter(nil)}, func() string {
			if n.Limit < 0 {
				return fmt.Sprint("offset ", n.Offset)
			}
			return fmt.Sprint("offset ", n.Offset, " limit ", n.Limit)
		})
	}
	if len(f.fixed) > 0 {
		inner.steps = pipeline{
			{
				&reseed{inner: inner.steps, emitter: p.emitter(n.Slots)},
				func() string { return "subquery" },
				inner.rows,
				[]pipeline{inner.steps},
			},
		}
	}
	f.steps = append(f.steps, inner.steps...)
	f.rows = inner.rows
	f.fresh = false
	f.keepsOrder = f.keepsOrder || len(n.Order) > 0 || inner.keepsOrder
	f.bind(n.Vars)
}

// reseed gives the solutions of a subquery back the fixed slots of the one row that it was started with.
type reseed struct {
	inner   pipeline
	emitter emitter
}

func (r *reseed) run(in stream, out sink) error {
	e := &r.emitter
	var row []ID
	merged := make([]ID, len(e.slots))
	return in(func(seed *batch) error {
		e.start(seed, out)
		return r.inner.run(once(seed), func(b *batch) error {
			for i := range b.n {
				row = b.row(row, e.slots, i)
				if merge(merged, seed, 0, e.slots, row) {
					if err := e.add(0, merged); err != nil {
						return err
					}
				}
			}
			return e.flush()
		})
	})
}

func (p *planner) sort(n *algebra.Select, f *flow) {
	s := &sorter{x: p.exec, emitter: p.emitter(n.Slots)}
	if n.Limit >= 0 && !n.Distinct {
		s.limit = n.Offset + n.Limit
	}
	for _, o := range n.Order {
		s.keys = append(s.keys, p.expression(o.Expr, f))
		s.descending = append(s.descending, o.Descending)
	}
	f.add(s, func() string {
		text := "sort by"
		if s.limit > 0 {
			text = fmt.Sprintf("top %d by", s.limit)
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

func (p *planner) group(n *algebra.Group, f *flow) {
	// The conditions that wait are those of HAVING.
	having := f.pending
	f.pending, f.limited = nil, false
	p.join(n.Node, f)
	slots := slices.Clone(n.Keys)
	for _, a := range n.Aggregates {
		slots = append(slots, a.Slot)
	}
	f.rows = max(1, f.rows/10)
	if len(n.Keys) == 0 {
		f.rows = 1
	}
	f.certain, f.maybe, f.fixed, f.sorted, f.pending = n.Certain, n.Maybe, f.fixed.Within(
		n.Maybe,
	), algebra.NoSlot, having
	f.add(&group{x: p.exec, keys: n.Keys, aggregates: n.Aggregates, emitter: p.emitter(slots)}, func() string {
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

package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// needsTable reports whether n would get a hash table under f anyway. Its join
// is then better made once than for each batch.
func needsTable(n algebra.Node, f *flow) bool {
	s, isSelect := n.(*algebra.Select)
	return isSelect && s.Graph == algebra.NoSlot || standsAlone(n, f)
}

func (p *planner) leftJoin(n *algebra.LeftJoin, f *flow) {
	p.join(n.Left, f)
	if needsTable(n.Right, f) &&
		!slices.ContainsFunc(n.Conditions, func(e *algebra.Expr) bool { return len(e.Exists) > 0 }) {
		p.hashJoin(n.Right, f, leftJoin, n.Conditions)
		return
	}
	p.regroupFor(n.Right, f)
	number := p.slots.Fresh()
	b := f.branch(number)
	p.filtered(n.Right, n.Conditions, b)
	f.rows = max(f.rows, b.rows)
	f.bind(algebra.Vars{Maybe: n.Right.Uses().Maybe})
	f.add(&optional{trial: trial{inner: b.steps, slot: number}, emitter: p.emitter(nil)},
		func() string { return "optional" }, b.steps)
}

func (p *planner) minus(n *algebra.Minus, f *flow) {
	p.join(n.Left, f)
	left, right := n.Left.Uses(), n.Right.Uses()
	shared := left.Maybe.Within(right.Maybe).Without(f.fixed.With(n.Graph))
	switch {
	case len(shared) == 0:
	case len(shared.Within(left.Certain).Within(right.Certain)) > 0 && !needsTable(n.Right, f):
		t := p.trial(n.Right, f, false)
		f.add(&optional{trial: t, anti: true, emitter: p.emitter(nil)}, func() string { return "minus" }, t.inner)
	default:
		j := p.hashJoin(n.Right, f, minusJoin, nil)
		for _, slot := range shared {
			j.overlap = append(j.overlap, slices.Index(j.slots, slot))
		}
	}
}

// trial plans the question of whether a row of f has a partner in n. With
// substitute, the row's values replace the variables of n, as in EXISTS.
func (p *planner) trial(n algebra.Node, f *flow, substitute bool) trial {
	p.regroupFor(n, f)
	number := p.slots.Fresh()
	b := f.branch(number)
	if substitute {
		b.fixed = f.maybe
		b.given = f.certain
		b.own = nil
	}
	p.join(n, b)
	firstOnly(b.steps)
	return trial{inner: b.steps, slot: number}
}

func firstOnly(steps pipeline) {
	if len(steps) == 0 {
		return
	}
	switch last := steps[len(steps)-1].operator.(type) {
	case *scan:
		last.firstOnly = true
	case *union:
		for _, branch := range last.branches {
			firstOnly(branch)
		}
	}
}

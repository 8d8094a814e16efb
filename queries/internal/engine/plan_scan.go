package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

func isDefault(g algebra.Place) bool { return !g.IsVar() && g.Term.IsZero() }

func (p *planner) quad(n *algebra.Quad, f *flow) {
	keys := f.certain.Within(n.Certain)
	merging := p.regroupFor(n, f) || keys.Has(f.sorted) && n.Places[inGraph].Slot != f.sorted
	if len(keys) > 0 && !merging && p.prefersTable(n, f) {
		p.hashJoin(n, f, innerJoin, nil)
		return
	}
	s := p.newScan(n, f)
	method := "index look-up"
	switch {
	case merging:
		method = "merge join"
	case len(keys) == 0:
		method = "scan"
		f.sorted = algebra.NoSlot
		if f.rows <= 1 && (s.constants[predicate] != 0 || s.constants[object] == 0) {
			f.sorted = n.Places[subject].Slot
		}
	default:
		f.sorted = algebra.NoSlot
	}
	f.rows *= p.fanout(n, f.certain)
	f.bind(n.Vars)
	if isDefault(n.Places[inGraph]) {
		f.nodes = f.nodes.With(n.Places[subject].Slot, n.Places[object].Slot)
	}
	f.add(s, func() string { return method + " " + p.triple(n) })
}

// prefersTable weighs reading a pattern once into a hash table against seeking
// rows that come in no order, each of which may cost a block.
func (p *planner) prefersTable(n *algebra.Quad, f *flow) bool {
	const seekCost = 16 // in rows of a scan
	size := p.fanout(n, nil)
	return !f.fresh && !f.limited && len(f.fixed) == 0 && len(p.Remotes) == 0 &&
		f.rows > batchRows && f.rows*seekCost > size && size*float64(rowBytes(len(n.Maybe)+1)) < float64(p.budget.Free)/8
}

func (p *planner) newScan(n *algebra.Quad, f *flow) *scan {
	s := &scan{x: p.exec, scope: p.named}
	var slots []int
	for position, place := range n.Places {
		s.constants[position] = p.terms.id(place.Term)
		s.reads[position] = algebra.NoSlot
		if f.maybe.Has(place.Slot) {
			s.reads[position] = place.Slot
		}
		if i := slices.Index(slots, place.Slot); i >= 0 {
			s.same = append(s.same, [2]int{s.writes[i], position})
		} else if place.IsVar() && !f.certain.Has(place.Slot) {
			slots = append(slots, place.Slot)
			s.writes = append(s.writes, position)
		}
	}
	if isDefault(n.Places[inGraph]) {
		s.scope, s.merged = p.merged, true
		if len(s.scope.ids) == 1 {
			s.constants[inGraph] = s.scope.ids[0]
			s.merged = false
		}
	}
	if s.scope.listed && len(s.scope.ids) == 0 {
		s.matcher = &localMatcher{x: p.exec, cursor: emptyDataset{}}
	} else {
		s.matcher = p.matcher(s.scope.named)
	}
	s.emitter, s.merge = p.emitter(slots), newMergeJoin(s)
	return s
}

// graphs makes sure that g is a named graph.
func (p *planner) graphs(g algebra.Place, f *flow) {
	op := &graphs{
		matcher:  p.matcher(true),
		constant: p.terms.id(g.Term),
		slot:     g.Slot,
		scope:    p.named,
		emitter:  p.emitter([]int{g.Slot}),
	}
	n := algebra.NewGraphs(g)
	f.rows *= p.fanout(n, f.certain)
	f.bind(n.Vars)
	f.add(op, func() string { return "named graphs " + p.place(g) })
}

func (p *planner) closure(n *algebra.Closure, f *flow) {
	if n.Graph.IsVar() && !f.certain.Has(n.Graph.Slot) {
		p.graphs(n.Graph, f)
	}
	known := func(end algebra.Place) bool { return !end.IsVar() || f.certain.Has(end.Slot) }
	ends := [2]algebra.Place{n.S, n.O}
	from := n.From
	to := n.To
	if !known(n.S) && known(n.O) {
		ends = [2]algebra.Place{n.O, n.S}
		from = n.To
		to = n.From
	}
	fanout := p.fanout(n, f.certain.With(ends[0].Slot))
	switch isVar := func(end algebra.Place) bool { return end.IsVar() && !f.fixed.Has(end.Slot) }; {
	case !known(ends[0]):
		p.join(p.slots.Starts(n), f)
	case n.Path.MayBeEmpty() && isVar(n.S) && isVar(n.O) && (!isDefault(n.Graph) || !f.nodes.Has(ends[0].Slot)):
		// Between two variables, a path of no steps joins only nodes of the graph.
		p.filter(p.slots.IsNode(ends[0].Slot, n.Graph), f)
	}
	c := &closure{
		x:         p.exec,
		ends:      [2]end{p.end(ends[0]), p.end(ends[1])},
		graph:     n.Graph.Slot,
		origin:    p.slots.Fresh(),
		from:      from,
		to:        to,
		zero:      n.Zero,
		unlimited: n.Unlimited,
		emitter:   p.emitter(algebra.SetOf(ends[1].Slot)),
	}
	c.frontier = p.emitter(append([]int{c.origin, from}, algebra.SetOf(c.graph)...))
	step := start(nil, nil).branch(c.frontier.slots...)
	step.fixed = algebra.SetOf(from)
	step.rows = f.rows
	step.limited = f.limited
	p.join(n.Step, step)
	c.step = step.steps
	f.rows = f.rows * fanout
	f.sorted = algebra.NoSlot
	f.bind(n.Vars)
	f.add(c, func() string { return "path " + p.place(n.S) + " " + n.Path.Format(abbreviate) + " " + p.place(n.O) },
		c.step)
}

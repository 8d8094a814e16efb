package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// regroupFrom is the size of a pattern from which the seeks of one batch no longer share their blocks.
const regroupFrom = 16 * batchRows

// regroupFor sorts the rows of f for the seeks of a large triple pattern, if
// they come in no useful order. It reports whether they then have that order.
func (p *planner) regroupFor(n algebra.Node, f *flow) (ordered bool) {
	q, ok := n.(*algebra.Quad)
	if !ok {
		return false
	}
	slot := q.Places[subject].Slot
	if !f.certain.Has(slot) && q.Places[subject].IsVar() && !q.Places[predicate].IsVar() {
		slot = q.Places[object].Slot
	}
	switch {
	case !f.certain.Has(slot):
		return false
	case slot == f.sorted:
		return true
	case f.rows <= 1 || !p.mayHold(f) || p.fanout(q, nil) < regroupFrom:
		return false
	}
	f.sorted = slot
	f.add(&regroup{holder: p.holder(slot)}, func() string { return "regroup by" + p.vars([]int{slot}) })
	return true
}

// regroup passes its rows on in long runs that ascend by one slot. Seeks for
// them then read each block once a run, and so does the decoding of that slot.
type regroup struct{ holder }

func (r *regroup) run(in stream, out sink) error {
	return r.inRuns(in, func() error { return r.pass(r.order.rows, out) })
}

package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// regroupFrom is the size of a pattern from which the seeks of one batch no longer share their blocks.
const regroupFrom = 16 * batchRows

// regroupFor sorts the rows of a plan for the seeks of a large triple pattern, if they come in no useful order. It
// reports whether they then have that order.
func (p *planner) regroupFor(n algebra.Node, plan *partialPlan) (ordered bool) {
	q, ok := n.(*algebra.Quad)
	if !ok {
		return false
	}
	slot := q.Places[subject].Slot
	if !plan.certain.Has(slot) && q.Places[subject].IsVar() && !q.Places[predicate].IsVar() {
		slot = q.Places[object].Slot
	}
	switch {
	case !plan.certain.Has(slot):
		return false
	case slot == plan.sorted:
		return true
	case plan.rows <= 1 || !p.mayHold(plan) || p.fanout(q, nil) < regroupFrom:
		return false
	}
	plan.sorted = slot
	plan.add(&regroup{sortBuffer: p.sortBuffer(slot)}, func() string { return "regroup by" + p.vars([]int{slot}) })
	return true
}

// regroup passes its rows on in long runs that ascend by one slot.
//
// A look-up decodes a whole block of an index. The rows of one unsorted batch fall into as many blocks of a large
// pattern, so each pays for its own. In a long sorted run they share them, and each block is read once. So is each page
// of the dictionary when that slot is decoded. That costs less than reading the pattern into a hash table.
type regroup struct{ sortBuffer }

func (r *regroup) run(in stream, out sink) error {
	return r.inRuns(in, func() error { return r.pass(r.order.rows, out) })
}

package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

func isDefault(g algebra.Place) bool { return !g.IsVar() && g.Term.IsZero() }

// quad chooses how to join a triple pattern. The three methods of a scan are one operator, and differ only in the order
// in which its input comes.
func (p *planner) quad(n *algebra.Quad, plan *partialPlan) {
	if isWordSearch(n) {
		p.wordSearch(n, plan)
		return
	}
	p.watchUnbound(n, plan)
	keys := plan.certain.Within(n.Certain)
	regrouped := p.regroupFor(n, plan)
	merging := regrouped || keys.Has(plan.sorted) && n.Places[inGraph].Slot != plan.sorted
	if len(keys) > 0 && !merging && p.prefersTable(n, plan) {
		p.hashJoin(n, plan, joinOptions{})
		return
	}
	s := p.newScan(n, plan)
	method := "index look-up"
	switch {
	case merging:
		method = "merge join"
	case !plan.maybe.Meets(n.Certain):
		method = "scan"
		plan.sorted = algebra.NoSlot
		// A single scan comes in the order of its subjects, unless it seeks an object under each predicate.
		if plan.rows <= 1 && (s.constants[predicate] != 0 || s.constants[object] == 0) {
			plan.sorted = n.Places[subject].Slot
		}
	default:
		plan.sorted = algebra.NoSlot
	}
	plan.rows *= p.fanoutAfter(n, plan.bound())
	plan.bind(n.Vars)
	if isDefault(n.Places[inGraph]) {
		plan.nodes = plan.nodes.With(n.Places[subject].Slot, n.Places[object].Slot)
	}
	plan.add(s, func() string { return method + " " + p.triple(n) })
}

// prefersTable weighs reading a pattern once into a hash table against seeking
// rows that come in no order, each of which may cost a block. No plan depends on the budget, so neither does this.
func (p *planner) prefersTable(n *algebra.Quad, plan *partialPlan) bool {
	const mostTableBytes = 128 << 20
	isFew := plan.fresh || plan.limited || plan.rows <= batchRows
	if isFew || plan.stable || len(plan.fixed) > 0 || len(p.Remotes) > 0 {
		return false
	}
	size := p.fanout(n, nil)
	tableBytes := size * float64(rowBytes(len(n.Maybe)+1))
	return plan.rows*seekCost > size && tableBytes < mostTableBytes
}

// graphs makes sure that g is a named graph.
func (p *planner) graphs(g algebra.Place, plan *partialPlan) {
	op := &graphs{
		matcher:  p.matcher(true),
		constant: p.terms.id(g.Term),
		slot:     g.Slot,
		scope:    p.namedGraphs,
		emitter:  p.emitter([]int{g.Slot}),
	}
	n := algebra.NewGraphs(g)
	plan.rows *= p.fanoutAfter(n, plan.bound())
	plan.bind(n.Vars)
	plan.add(op, func() string { return "named graphs " + p.place(g) })
}

package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// joinOptions describes a hash join.
type joinOptions struct {
	mode       joinMode
	conditions []*algebra.Expr    // of an OPTIONAL
	links      []link             // further keys
	filters    []pendingCondition // of the table's rows alone
	seed       set                // slots that the pattern is given even if they are not fixed
}

// hashJoin extends a plan by a join with n, which is planned on its own.
func (p *planner) hashJoin(n algebra.Node, plan *partialPlan, o joinOptions) *hashJoin {
	v := n.Uses()
	side := newPartialPlan(p.seedOf(n, plan).With(o.seed...), plan.certain)
	side.keepStable(plan.stable)
	if o.mode == innerJoin {
		side.equalities = plan.equalities
	}
	p.joinWhere(n, o.filters, side)

	keys := plan.certain.Within(v.Certain).Without(side.fixed)
	loose := plan.maybe.Within(v.Maybe).Without(keys).Without(side.fixed)
	text := joinNames[o.mode] + p.onKeys(keys.With(loose...))
	fanout := min(p.fanoutAfter(n, plan.bound()), max(1, side.rows))
	inSlots := plan.maybe
	for _, l := range o.links {
		slots := [2]int{p.slots.Fresh(), p.slots.Fresh()}
		p.addJoinKey(l.far, slots, side)
		p.addJoinKey(l.near, slots, plan)
		keys = keys.With(slots[0])
		loose = loose.With(slots[1])
		inSlots = inSlots.With(slots[:]...)
		fanout = min(fanout, 1)
	}
	loose = loose[:min(len(loose), maxLooseKeys)]
	others := slices.Concat(loose, v.Maybe.Without(keys).Without(loose))
	j := &hashJoin{
		x:               p.execution,
		mode:            o.mode,
		build:           side.steps,
		seed:            side.fixed,
		inSlots:         inSlots,
		slots:           slices.Concat(keys, others),
		keys:            len(keys),
		expectsOneBatch: len(o.links) > 0 && plan.rows <= firstBatchRows && plan.rows < side.rows,
		test:            plan.test,
		emitter:         p.emitter(others),
		passed:          p.emitter(nil),
	}
	j.staysWhole = plan.keepsOrder || plan.stable || j.expectsOneBatch || len(keys) == 0 && len(loose) > 0
	j.table = joinTable{x: p.execution, account: p.account(), width: len(j.slots), keys: len(keys), loose: len(loose)}
	for _, c := range o.conditions {
		j.conditions = append(j.conditions, p.compile(c))
	}
	p.closers = append(p.closers, j.close)
	switch o.mode {
	case innerJoin:
		plan.rows *= fanout
		plan.bind(v)
	case leftJoin:
		plan.rows *= max(1, fanout)
		plan.bind(algebra.Vars{Maybe: v.Maybe})
	case minusJoin:
	}
	plan.add(j, func() string { return text + p.byLinks(o.links) }, side.steps)
	return j
}

var joinNames = [...]string{innerJoin: "hash join", leftJoin: "optional hash join", minusJoin: "hash minus"}

func (p *planner) addJoinKey(e *algebra.Expr, slots [2]int, plan *partialPlan) {
	op := &joinKey{x: p.execution, value: p.compile(e), slots: slots}
	plan.add(op, func() string { return "key " + p.expr(e) })
}

// seedOf returns the fixed slots of a plan that n is given, so that it runs once for each row. It does without them if
// it can, and if running once for all rows is cheaper.
func (p *planner) seedOf(n algebra.Node, plan *partialPlan) set {
	v := n.Uses()
	seed := plan.fixed.Within(v.Mentioned)
	if len(seed) == 0 || !p.runsAlone(n, plan) {
		return seed
	}
	_, isSubquery := n.(*algebra.Select)
	size := p.fanout(n, nil)
	partners := p.fanout(n, seed.Without(v.Computed))
	keepsSeed := 2*partners < size && plan.rows*max(1, partners) < 2*size
	if plan.fresh || keepsSeed && (isSubquery || standsAlone(n, plan)) {
		return seed
	}
	return nil
}

package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// partialPlan is a pipeline that is being planned, with what is known of the rows that come out of it so far.
type partialPlan struct {
	steps pipeline
	// certain are the slots that every row binds, and maybe those that some row may.
	certain, maybe set
	computed       set // see algebra.Vars
	// fixed slots count as constants, in EXISTS and in a subquery under GRAPH.
	fixed set
	// own slots may have been bound since the fixed ones were given. given are
	// the fixed slots that are sure to be bound, and so never own.
	own, given set
	// nodes are slots that are known to hold nodes of the default graph.
	nodes   set
	rows    float64 // estimated
	sorted  int     // a slot whose ids ascend, or NoSlot
	fresh   bool    // there is just the one row that it starts with
	limited bool    // only its first rows are wanted
	// keepsOrder says that its rows come a batch at a time, or from a sorted subquery, and are not to be regrouped.
	keepsOrder bool
	// stable says that the order of its rows shows in the answer, and so must not depend on the budget.
	stable     bool
	pending    []pendingCondition
	equalities []equality
	test       *subpattern // the test of existence that its rows go to, if any
}

// pendingCondition waits for its slots.
type pendingCondition struct {
	*algebra.Expr
	final set // see equality
}

// isReadyIn reports whether the condition is best applied to rows that bind the slots of v. One with EXISTS is costly,
// and a volatile one must be evaluated once for each final row, so those wait to the end.
func (c pendingCondition) isReadyIn(v algebra.Vars) bool {
	return len(c.Exists) == 0 && !c.Volatile && isFinal(c.Mentioned, v, c.final)
}

// takeConditionsOf removes and returns the pending conditions that need no other slots than those of n.
func (plan *partialPlan) takeConditionsOf(n algebra.Node) (taken []pendingCondition) {
	var waiting []pendingCondition
	for _, c := range plan.pending {
		if c.isReadyIn(n.Uses()) {
			taken = append(taken, c)
		} else {
			waiting = append(waiting, c)
		}
	}
	plan.pending = waiting
	return taken
}

// vars returns the slots that the rows bind.
func (plan *partialPlan) vars() algebra.Vars {
	return algebra.Vars{Certain: plan.certain, Maybe: plan.maybe, Computed: plan.computed}
}

// likely returns the slots that count as bound in estimates.
func (plan *partialPlan) likely() set { return plan.vars().Likely() }

func (plan *partialPlan) bound() boundSlots { return boundSlots{plan.likely(), plan.maybe} }

// keepStable makes the plan stable, if wanted is true.
func (plan *partialPlan) keepStable(wanted bool) {
	plan.stable = plan.stable || wanted
	plan.keepsOrder = plan.keepsOrder || wanted
}

// newPartialPlan returns an empty pipeline whose one row binds the slots of seed, as constants. Those in certain it
// surely does.
func newPartialPlan(seed set, certain set) *partialPlan {
	certain = seed.Within(certain)
	return &partialPlan{
		certain:  certain,
		maybe:    seed,
		computed: seed.Without(certain),
		fixed:    seed,
		given:    certain,
		rows:     1,
		sorted:   algebra.NoSlot,
		fresh:    true,
	}
}

// branch starts a pipeline that is given the rows of this one, with more slots bound.
func (plan *partialPlan) branch(bound ...int) *partialPlan {
	b := *plan
	b.steps = nil
	b.pending = nil
	b.equalities = nil
	b.certain = plan.certain.With(bound...)
	b.maybe = plan.maybe.With(bound...)
	b.fresh = plan.fresh && len(bound) == 0
	b.keepsOrder = plan.keepsOrder || !b.fresh
	return &b
}

// add appends an operator. text is called only to explain the plan, so that other queries do not pay for it.
func (plan *partialPlan) add(op operator, text func() string, inner ...pipeline) {
	plan.steps = append(plan.steps, step{operator: op, text: text, rows: plan.rows, inner: inner})
	plan.fresh = false
}

// bind notes that the rows bind the slots of a pattern from here on.
func (plan *partialPlan) bind(v algebra.Vars) {
	plan.certain = plan.certain.With(v.Certain...)
	plan.maybe = plan.maybe.With(v.Maybe...)
	plan.computed = plan.computed.With(v.Computed...)
	plan.own = plan.own.With(v.Maybe.Without(plan.given)...)
}

// changesMeaning reports whether the rows of a plan could change what an expression or a
// pattern means: they may bind a slot that it reads and that its own operand may not bind.
func (plan *partialPlan) changesMeaning(read set, operand algebra.Node) bool {
	return !read.Within(plan.own).SubsetOf(operand.Uses().Certain)
}

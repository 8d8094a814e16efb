package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// needsTable reports whether n would get a hash table in this plan anyway. Its join is then better made once than for
// each batch.
func needsTable(n algebra.Node, plan *partialPlan) bool {
	s, isSelect := n.(*algebra.Select)
	return isSelect && s.Graph == algebra.NoSlot || standsAlone(n, plan)
}

func (p *planner) leftJoin(n *algebra.LeftJoin, plan *partialPlan) {
	p.join(n.Left, plan)
	p.warnIfUntied(n.Right, n.Conditions, plan)
	needsBranch := func(c *algebra.Expr) bool {
		_, isEquality := algebra.EqualityOf(c)
		return isEquality || len(c.Exists) > 0
	}
	hasAlternatives := p.tyingAlternatives(n.Right, n.Conditions, plan) >= 0
	if needsTable(n.Right, plan) && !slices.ContainsFunc(n.Conditions, needsBranch) && !hasAlternatives {
		p.hashJoin(n.Right, plan, joinOptions{mode: leftJoin, conditions: n.Conditions})
		return
	}
	p.regroupFor(n.Right, plan)
	number := p.slots.Fresh()
	b := plan.branch(number)
	p.filtered(n.Right, n.Conditions, b)
	plan.rows = max(plan.rows, b.rows)
	plan.bind(algebra.Vars{Maybe: n.Right.Uses().Maybe})
	op := &optional{subpattern: &subpattern{inner: b.steps, slot: number}, emitter: p.emitter(nil)}
	plan.add(op, func() string { return "optional" }, b.steps)
}

func (p *planner) minus(n *algebra.Minus, plan *partialPlan) {
	p.join(n.Left, plan)
	left := n.Left.Uses()
	right := n.Right.Uses()
	shared := left.Maybe.Within(right.Maybe).Without(plan.fixed.With(n.Graph))
	if len(shared) == 0 {
		return // MINUS removes only rows with which it shares a variable
	}
	// If both sides are sure to bind one, any partner removes a row, as in NOT EXISTS.
	alwaysShared := shared.Within(left.Certain).Within(right.Certain)
	if len(alwaysShared) > 0 && !needsTable(n.Right, plan) {
		op := &optional{subpattern: p.existenceTest(n.Right, plan, false), anti: true, emitter: p.emitter(nil)}
		plan.add(op, func() string { return "minus" }, op.inner)
		return
	}
	j := p.hashJoin(n.Right, plan, joinOptions{mode: minusJoin})
	for _, slot := range shared {
		j.overlap = append(j.overlap, slices.Index(j.slots, slot))
	}
}

// existenceTest plans the question of whether a row has a partner in n. With substitute, the row's values replace the
// variables of n, as in EXISTS.
func (p *planner) existenceTest(n algebra.Node, plan *partialPlan, substitute bool) *subpattern {
	if filter, ok := n.(*algebra.Filter); ok && algebra.Mentioned(filter.Conditions...).Meets(plan.maybe) {
		p.warnIfUntied(filter.Node, filter.Conditions, plan)
	}
	if !n.Uses().Mentioned.Meets(plan.maybe) && !plan.fresh {
		n = &algebra.Select{Node: n, Graph: algebra.NoSlot, Limit: 1} // the answer is the same for all rows
	}
	p.regroupFor(n, plan)
	test := &subpattern{x: p.execution, slot: p.slots.Fresh()}
	b := plan.branch(test.slot)
	b.test = test
	if substitute {
		b.fixed = plan.maybe
		b.given = plan.certain
		b.own = nil
	}
	p.join(n, b)
	stopAtFirstMatch(b.steps)
	test.inner = b.steps
	return test
}

// stopAtFirstMatch lets the last scans of a pipeline stop at one match for each row.
func stopAtFirstMatch(steps pipeline) {
	if len(steps) == 0 {
		return
	}
	switch last := steps[len(steps)-1].operator.(type) {
	case *scan:
		last.firstOnly = true
	case *union:
		for _, branch := range last.branches {
			stopAtFirstMatch(branch)
		}
	case *split:
		stopAtFirstMatch(last.bound)
	}
}

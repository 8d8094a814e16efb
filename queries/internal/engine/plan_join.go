package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// This file decides how the parts of a join come together. As a rule each is handed the rows so far, and looks up their
// values. That forms all pairs where a part has nothing to look up: where it shares no variable with the rows, shares
// one that it computes, or is tied to them by a condition. Such a part runs on its own, into a hash table.

const (
	// seekCost is the cost of a look-up at a random place of an index, in rows of a scan.
	seekCost = 16
	// fewPartners is a fanout that no hash table improves on.
	fewPartners = 4
	// maxSplits bounds how often a pattern is planned in two ways, which nested patterns would multiply.
	maxSplits = 16
)

// equality must hold of every row that a plan gives in the end. The condition that says so is still applied.
type equality struct {
	algebra.Equality
	// final are the slots that will not change once they may be bound. The others are final once they are certain.
	final set
}

// link is an equality between a value that the rows of a plan have, and one that a pattern gives.
type link struct{ near, far *algebra.Expr }

// isFinal reports whether some slots have their last values in rows that bind the slots of v.
func isFinal(slots set, v algebra.Vars, final set) bool {
	mayChange := func(slot int) bool { return !v.Certain.Has(slot) && (!v.Maybe.Has(slot) || !final.Has(slot)) }
	return !slices.ContainsFunc(slots, mayChange)
}

// linksBetween returns the equalities that tie two patterns together.
func linksBetween(near, far algebra.Vars, equalities []equality) (links []link) {
	for _, q := range equalities {
		for _, l := range [...]link{{q.Equality[0], q.Equality[1]}, {q.Equality[1], q.Equality[0]}} {
			isReady := isFinal(l.far.Mentioned, far, q.final) && isFinal(l.near.Mentioned, near, q.final)
			if isReady && !l.far.Mentioned.SubsetOf(near.Maybe) {
				links = append(links, l)
				break
			}
		}
	}
	return links
}

func (plan *partialPlan) linksTo(n algebra.Node) []link {
	return linksBetween(plan.vars(), n.Uses(), plan.equalities)
}

// joinAll extends a plan by the parts of a join. It finishes each set of connected parts before it starts another.
func (p *planner) joinAll(parts []algebra.Node, plan *partialPlan) {
	tied, rest := algebra.Connected(parts, plan.maybe, nil)
	var sets []algebra.Node
	for len(rest) > 0 {
		var connected []algebra.Node
		connected, rest = connectedToFirst(rest, nil)
		sets = append(sets, algebra.NewJoin(connected...))
	}
	if len(sets) > 1 {
		slices.SortStableFunc(sets, p.byRank(boundSlots{}))
	}
	// What has no variables only decides whether there are any solutions.
	for len(sets) > 0 && len(sets[0].Uses().Mentioned) == 0 {
		p.join(sets[0], plan)
		sets = sets[1:]
	}
	isFirst := len(tied) == 0
	p.joinConnected(tied, plan)
	for len(sets) > 0 {
		next := p.nextSet(sets, isFirst, plan)
		n := sets[next]
		sets = slices.Delete(sets, next, next+1)
		if !isFirst && len(plan.linksTo(n)) == 0 {
			p.warnOfCrossProduct(n, plan)
		}
		isFirst = false
		if p.repaysOwnTable(n, plan) && len(plan.linksTo(n)) == 0 {
			p.hashJoin(n, plan, joinOptions{filters: plan.takeConditionsOf(n)})
		} else {
			p.joinConnected(algebra.Parts(n), plan)
		}
	}
}

// connectedToFirst divides nodes into the first with those that are connected to it, and the others.
func connectedToFirst(nodes []algebra.Node, ignored set) (connected, others []algebra.Node) {
	connected, others = algebra.Connected(nodes[1:], nodes[0].Uses().Mentioned, ignored)
	return slices.Insert(connected, 0, nodes[0]), others
}

// nextSet chooses among patterns that share no variable, and are sorted by size. It prefers one that an equality ties
// to the plan. A plan starts with the larger side of an equality, so that the smaller goes into the table.
func (p *planner) nextSet(sets []algebra.Node, isFirst bool, plan *partialPlan) int {
	if len(plan.equalities) == 0 || p.check() != nil {
		return 0
	}
	linked := slices.IndexFunc(sets, func(n algebra.Node) bool { return len(plan.linksTo(n)) > 0 })
	if linked >= 0 || !isFirst {
		return max(0, linked)
	}
	smallest := sets[0]
	for i, n := range slices.Backward(sets[1:]) {
		links := linksBetween(smallest.Uses(), n.Uses(), plan.equalities)
		_, looksUp := p.lookupLink(n, links, smallest.Uses(), p.fanout(smallest, nil))
		if len(links) > 0 && !looksUp && p.runsAlone(n, plan) {
			return 1 + i
		}
	}
	return 0
}

// joinConnected extends a plan by parts that share variables. An equality may still cut them in two, where the
// variable that they share, such as a year, has few values.
func (p *planner) joinConnected(parts []algebra.Node, plan *partialPlan) {
	rest := p.order(parts, plan.bound())
	for len(rest) > 0 {
		if len(plan.equalities) > 0 && p.check() == nil && p.multiplies(rest[0], plan) {
			connected, others := connectedToFirst(rest, plan.maybe)
			if len(connected) > 1 && p.joinByKeys(algebra.NewJoin(connected...), rest[0], plan) {
				rest = others
				continue
			}
		}
		p.warnIfOnlyGraphTies(rest, plan)
		p.join(rest[0], plan)
		rest = rest[1:]
	}
}

// multiplies reports whether n shares nothing with the rows of a plan, or gives many solutions for each.
func (p *planner) multiplies(n algebra.Node, plan *partialPlan) bool {
	return !n.Uses().Mentioned.Meets(plan.maybe) || p.fanout(n, plan.likely()) > fewPartners
}

// repaysOwnTable reports whether a pattern that shares nothing with a plan has work to do, which it would repeat for
// each row.
func (p *planner) repaysOwnTable(n algebra.Node, plan *partialPlan) bool {
	if plan.rows <= fewPartners || !p.runsAlone(n, plan) {
		return false
	}
	_, isQuad := n.(*algebra.Quad)
	_, isFilter := n.(*algebra.Filter)
	isOwn := func(c pendingCondition) bool { return c.isReadyIn(n.Uses()) }
	isFiltered := isFilter || slices.ContainsFunc(plan.pending, isOwn)
	mayEndEarly := plan.limited || plan.test != nil
	return isFiltered || !isQuad && !mayEndEarly
}

// runsAlone reports whether n can be run once, without the rows of a plan.
func (p *planner) runsAlone(n algebra.Node, plan *partialPlan) bool {
	for _, slot := range plan.fixed.Within(n.Uses().Mentioned) {
		if !algebra.JoinsOn(n, slot) {
			return false
		}
	}
	return p.fanout(n, nil) < needsInput
}

// joinByKeys joins n through an equality, or through a variable that it computes, if that is cheaper than to hand it
// the rows. It reports whether it did. first is the part of n that would get them first.
func (p *planner) joinByKeys(n, first algebra.Node, plan *partialPlan) bool {
	if plan.fresh {
		return false
	}
	links := plan.linksTo(n)
	var computed set
	if extend, ok := n.(*algebra.Extend); ok {
		for _, b := range extend.Bindings {
			computed = computed.With(b.Slot)
		}
	}
	if len(links) == 0 && !computed.Meets(plan.maybe) || !p.runsAlone(n, plan) {
		return false
	}
	sought := plan.likely().Without(computed)
	size := p.fanout(n, nil)
	partners := max(p.fanout(n, sought), p.fanout(first, sought))
	// The number of rows is only a guess. So if they narrow nothing, it is not asked.
	narrowsNothing := 2*partners >= size && (partners > fewPartners || !n.Uses().Mentioned.Meets(sought))
	tableIsCheaper := len(p.Remotes) == 0 && partners > fewPartners && plan.rows*partners*seekCost > size
	lookup, looksUp := p.lookupLink(n, links, plan.vars(), plan.rows)
	switch {
	case looksUp && (narrowsNothing || partners > seekCost):
		p.joinByLookup(n, lookup, links, plan)
	case narrowsNothing || tableIsCheaper:
		p.hashJoin(n, plan, joinOptions{links: links, filters: plan.takeConditionsOf(n)})
	default:
		return false
	}
	p.applyReady(plan)
	return true
}

// lookupLink returns a link whose far side is a variable that some rows look up in n faster than n can be read.
func (p *planner) lookupLink(n algebra.Node, links []link, near algebra.Vars, rows float64) (link, bool) {
	v := n.Uses()
	for _, l := range links {
		slot := l.far.Slot()
		if p.splits >= maxSplits || !v.Certain.Without(v.Computed).Without(near.Maybe).Has(slot) {
			continue
		}
		if rows*seekCost*max(1, p.fanout(n, near.Certain.With(slot))) < p.fanout(n, nil) {
			return l, true
		}
	}
	return link{}, false
}

// joinByLookup looks up the value of a link in n. A row whose value has other spellings, as a number has, goes to a
// hash table instead, which is built only if such a row comes.
func (p *planner) joinByLookup(n algebra.Node, lookup link, links []link, plan *partialPlan) {
	slot := lookup.far.Slot()
	filters := plan.takeConditionsOf(n)
	op := &onlyEqual{x: p.execution, value: p.compile(lookup.near), slot: slot, emitter: p.emitter(nil)}
	plan.add(op, func() string { return "take " + p.expr(lookup.near) + " for" + p.vars([]int{slot}) })
	p.split(slot, n, plan,
		func(bound *partialPlan) { p.joinWhere(n, filters, bound) },
		func(unbound *partialPlan) { p.hashJoin(n, unbound, joinOptions{links: links, filters: filters}) })
}

// split plans n twice: for the rows that bind a slot, which are taken to be nearly all, and for the others.
func (p *planner) split(slot int, n algebra.Node, plan *partialPlan, ifBound, ifUnbound func(*partialPlan)) {
	p.splits++
	only := algebra.SetOf(slot)
	bound := plan.branch()
	bound.bind(algebra.Vars{Certain: only, Maybe: only})
	bound.equalities = plan.equalities
	ifBound(bound)

	unbound := plan.branch()
	unbound.maybe = plan.maybe.Without(only)
	unbound.computed = plan.computed.Without(only)
	unbound.fixed = plan.fixed.Without(only)
	unbound.own = plan.own.Without(only)
	unbound.equalities = plan.equalities
	unbound.rows = 1
	ifUnbound(unbound)

	plan.rows = bound.rows
	plan.sorted = algebra.NoSlot
	plan.bind(n.Uses())
	op := &split{slot: slot, bound: bound.steps, unbound: unbound.steps, emitter: p.emitter(nil)}
	plan.add(op, func() string { return "with" + p.vars(only) + ", or without it" }, op.bound, op.unbound)
}

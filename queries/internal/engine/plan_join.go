package engine

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/graph/warning"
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
	// A cross product gets a warning if each side and the whole have at least so many rows.
	leastWarnedSide, leastWarnedPairs = 20, 10_000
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
	return slots.Without(v.Certain).SubsetOf(v.Maybe.Within(final))
}

// linksBetween returns the equalities that tie two patterns together.
func linksBetween(near, far algebra.Vars, equalities []equality) (links []link) {
	for _, q := range equalities {
		for _, l := range [...]link{{q.Equality[0], q.Equality[1]}, {q.Equality[1], q.Equality[0]}} {
			isNew := !l.far.Mentioned.SubsetOf(near.Maybe)
			if isNew && isFinal(l.near.Mentioned, near, q.final) && isFinal(l.far.Mentioned, far, q.final) {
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
	if len(plan.equalities) == 0 {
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
	tableIsCheaper := len(p.Remotes) == 0 && partners > fewPartners && plan.rows*partners > 2*size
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
	j.staysWhole = plan.keepsOrder || j.expectsOneBatch || len(keys) == 0 && len(loose) > 0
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

// warnOfCrossProduct is told of a pattern that nothing ties to the rows of a plan. It warns once for each query.
func (p *planner) warnOfCrossProduct(n algebra.Node, plan *partialPlan) {
	// The sizes of patterns on a server are not known.
	if p.warnedOfCrossProduct || len(p.Remotes) > 0 || plan.rows < leastWarnedSide || !warning.Wanted(p.ctx) {
		return
	}
	size := p.fanout(n, nil)
	if size < leastWarnedSide || size >= needsInput || size*plan.rows < leastWarnedPairs || hasService(n) {
		return
	}
	p.warnedOfCrossProduct = true
	warning.Report(p.ctx, "cross product",
		"the query forms a cross product: no shared variable or equality joins the patterns with%s to those with%s, "+
			"so each of about %.0f rows is paired with each of about %.0f. If that is not meant, look for a mistyped "+
			"variable or a missing pattern",
		cmp.Or(p.namedVars(plan.maybe), " blank nodes"), cmp.Or(p.namedVars(n.Uses().Maybe), " blank nodes"),
		plan.rows, size)
}

// hasService reports whether a part of n is a SERVICE, whose size is a mere guess.
func hasService(n algebra.Node) bool {
	return slices.ContainsFunc(algebra.Parts(n), func(part algebra.Node) bool {
		_, isService := part.(*algebra.Service)
		return isService
	})
}

// warnIfUntied warns if neither a variable nor an equality among the conditions ties a pattern to a plan.
func (p *planner) warnIfUntied(n algebra.Node, conditions []*algebra.Expr, plan *partialPlan) {
	v := n.Uses()
	ties := func(c *algebra.Expr) bool {
		_, isEquality := algebra.EqualityOf(c)
		return isEquality && c.Mentioned.Meets(v.Maybe) && c.Mentioned.Meets(plan.maybe)
	}
	if !v.Mentioned.Meets(plan.maybe) && !slices.ContainsFunc(conditions, ties) {
		p.warnOfCrossProduct(n, plan)
	}
}

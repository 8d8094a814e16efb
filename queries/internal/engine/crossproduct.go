package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// A cross product gets a warning if each side and the whole have at least so many rows.
const leastWarnedSide, leastWarnedPairs = 20, 10_000

// warnOfCrossProduct is told of a pattern that nothing ties to the rows of a plan. It warns once for each query.
func (p *planner) warnOfCrossProduct(n algebra.Node, plan *partialPlan) {
	// The sizes of patterns on a server are not known.
	if p.warnedOfCrossProduct || len(p.Remotes) > 0 || plan.rows < leastWarnedSide || !warning.Wanted(p.ctx) {
		return
	}
	size := p.fanout(n, plan.certain.Within(n.Uses().Mentioned))
	if size < leastWarnedSide || size >= needsInput || size*plan.rows < leastWarnedPairs || hasService(n) {
		return
	}
	p.warnedOfCrossProduct = true
	shared := plan.maybe.Within(n.Uses().Maybe) // a graph at the most
	warning.Report(p.ctx, "cross product",
		"the query forms a cross product: no shared variable or equality joins the patterns with%s to those with%s, "+
			"so each of about %.0f rows is paired with each of about %.0f. If that is not meant, look for a mistyped "+
			"variable or a missing pattern",
		cmp.Or(p.namedVars(plan.maybe.Without(shared)), " blank nodes"),
		cmp.Or(p.namedVars(n.Uses().Maybe.Without(shared)), " blank nodes"),
		plan.rows, size)
}

// warnIfOnlyGraphTies is told of the parts of a join that are still to come, in their order. It warns if the first,
// and all that is connected to it, shares with the rows of a plan only the variable of a GRAPH.
func (p *planner) warnIfOnlyGraphTies(parts []algebra.Node, plan *partialPlan) {
	first, isQuad := parts[0].(*algebra.Quad)
	if !isQuad || !plan.certain.Has(first.Places[inGraph].Slot) || len(plan.equalities) > 0 {
		return
	}
	g := algebra.SetOf(first.Places[inGraph].Slot)
	connected, _ := connectedToFirst(parts, g)
	n := algebra.NewJoin(connected...)
	rowsInOneGraph := plan.rows / max(1, p.graphCount(first))
	if !n.Uses().Mentioned.Meets(plan.maybe.Without(g)) && rowsInOneGraph >= leastWarnedSide {
		p.warnOfCrossProduct(n, plan)
	}
}

// graphCount estimates how many graphs have a match of a quad pattern.
func (p *planner) graphCount(n *algebra.Quad) float64 {
	return p.fanout(n, nil) / max(1, p.fanout(n, algebra.SetOf(n.Places[inGraph].Slot)))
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
	isTied := v.Mentioned.Meets(plan.maybe) || slices.ContainsFunc(conditions, ties)
	if !isTied && p.tyingAlternatives(n, conditions, plan) < 0 {
		p.warnOfCrossProduct(n, plan)
	}
}

// watchUnbound adds a step that warns if a row has none of the values by which n is joined to it. Such a row, which an
// OPTIONAL or a failed BIND leaves, is paired with every match. Only the data tells whether there is one.
func (p *planner) watchUnbound(n *algebra.Quad, plan *partialPlan) {
	shared := plan.maybe.Within(n.Certain)
	if len(shared) == 0 || shared.Meets(plan.certain) || shared.Meets(p.leftOpen) || plan.fresh {
		return
	}
	names := strings.TrimSpace(p.namedVars(shared))
	if names == "" || len(p.Remotes) > 0 || !warning.Wanted(p.ctx) || p.fanout(n, nil) < leastWarnedSide {
		return
	}
	op := &unboundWatcher{x: p.execution, slots: shared, names: names, pattern: p.triple(n)}
	plan.add(op, func() string { return "warn of rows without " + names })
}

// unboundWatcher passes its rows on, and warns if one binds none of some slots.
type unboundWatcher struct {
	x              *execution
	slots          set
	names, pattern string
	warned         bool
}

func (u *unboundWatcher) fork(w *execution) operator {
	return &unboundWatcher{x: w, slots: u.slots, names: u.names, pattern: u.pattern}
}

func (u *unboundWatcher) run(in stream, out sink) error {
	return in(func(b *batch) error {
		for i := 0; i < b.n && !u.warned; i++ {
			if !slices.ContainsFunc(u.slots, func(slot int) bool { return b.binds(slot, i) }) {
				u.warned = true
				u.x.eval.WarnUnbound(u.names, u.pattern)
			}
		}
		return out(b)
	})
}

package engine

import (
	"cmp"
	"slices"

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

package engine

import "github.com/stemma-graph/stemma/queries/internal/algebra"

// closure plans a path with *, + or ?. It is searched from an end that is known, or else from every possible start.
func (p *planner) closure(n *algebra.Closure, plan *partialPlan) {
	isKnown := func(place algebra.Place) bool { return !place.IsVar() || plan.certain.Has(place.Slot) }
	if isKnown(n.S) || isKnown(n.O) {
		p.pathSearch(n, !isKnown(n.S), plan)
		return
	}
	for _, end := range [...]int{n.S.Slot, n.O.Slot} {
		if plan.maybe.Has(end) && p.splits < maxSplits {
			search := func(branch *partialPlan) { p.closure(n, branch) }
			p.split(end, n, plan, search, search)
			return
		}
	}
	p.join(p.slots.Starts(n, plan.certain.Has(n.Graph.Slot)), plan)
	p.addClosure(n, false, nil, plan)
}

// pathSearch plans a path from an end that the rows have. If they do not have its graph, the first step finds that.
func (p *planner) pathSearch(n *algebra.Closure, backwards bool, plan *partialPlan) {
	start, from := n.S.Slot, n.From
	if backwards {
		start, from = n.O.Slot, n.To
	}
	lacksGraph := n.Graph.IsVar() && !plan.certain.Has(n.Graph.Slot)
	if lacksGraph && n.Path.Args[0].MayBeEmpty() {
		p.graphs(n.Graph, plan)
		lacksGraph = false
	}
	var startGraphs algebra.Node // those in which the path may have no steps
	switch needsTest := needsNodeTest(n, start, plan); {
	case lacksGraph && needsTest:
		startGraphs = p.slots.Nodes(from, n.Graph)
	case lacksGraph && n.Zero:
		startGraphs = algebra.NewGraphs(n.Graph)
	case needsTest:
		p.filter(p.slots.IsNode(start, n.Graph), plan)
	}
	p.addClosure(n, backwards, startGraphs, plan)
}

func (p *planner) addClosure(n *algebra.Closure, backwards bool, startGraphs algebra.Node, plan *partialPlan) {
	near, far := n.S, n.O
	from, to := n.From, n.To
	if backwards {
		near, far = far, near
		from, to = to, from
	}
	c := &closure{
		x:          p.execution,
		ends:       [2]slotOrID{p.slotOrID(near), p.slotOrID(far)},
		graph:      n.Graph.Slot,
		findsGraph: n.Graph.IsVar() && !plan.certain.Has(n.Graph.Slot),
		origin:     p.slots.Fresh(),
		from:       from,
		to:         to,
		zero:       n.Zero,
		unlimited:  n.Unlimited,
	}
	written := []int(algebra.SetOf(far.Slot))
	if c.findsGraph {
		written = append(written, c.graph)
	}
	c.emitter = p.emitter(written)
	c.frontier = p.emitter(append([]int{c.origin, from}, algebra.SetOf(c.graph)...))
	fromFrontier := func(pattern algebra.Node) pipeline {
		step := newPartialPlan(nil, nil).branch(c.frontier.slots...)
		if c.findsGraph {
			step.certain = algebra.SetOf(c.origin, from)
		}
		step.fixed = algebra.SetOf(from)
		step.rows = plan.rows
		step.limited = plan.limited
		p.join(pattern, step)
		return step.steps
	}
	c.step = fromFrontier(n.Step)
	inner := []pipeline{c.step}
	if startGraphs != nil {
		c.startGraphs = fromFrontier(startGraphs)
		inner = append(inner, c.startGraphs)
	}

	plan.rows *= p.fanout(n, plan.likely().With(near.Slot))
	plan.sorted = algebra.NoSlot
	plan.bind(n.Vars)
	text := func() string { return "path " + p.place(n.S) + " " + n.Path.Format(abbreviate) + " " + p.place(n.O) }
	plan.add(c, text, inner...)
}

// needsNodeTest reports whether the start of a path must be checked to be a subject or object of the graph. Between two
// variables, a path of no steps joins only those.
func needsNodeTest(n *algebra.Closure, startSlot int, plan *partialPlan) bool {
	isVariable := func(place algebra.Place) bool { return place.IsVar() && !plan.fixed.Has(place.Slot) }
	isKnownNode := isDefault(n.Graph) && plan.nodes.Has(startSlot)
	return n.Path.MayBeEmpty() && isVariable(n.S) && isVariable(n.O) && !isKnownNode
}

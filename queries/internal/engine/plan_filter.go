package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// filtered extends a plan by the solutions of n for which some conditions hold.
func (p *planner) filtered(n algebra.Node, conditions []*algebra.Expr, plan *partialPlan) {
	if len(conditions) == 0 {
		p.join(n, plan)
		return
	}
	if p.joinAlternatives(n, conditions, plan) {
		return
	}
	final := finalSlots(n, plan)
	outer := plan.equalities
	var required set
	for _, c := range conditions {
		if q, ok := algebra.EqualityOf(c); ok {
			plan.equalities = append(slices.Clip(plan.equalities), equality{q, final})
			required = required.With(q[0].Required()...).With(q[1].Required()...)
		}
	}
	n = algebra.Requiring(n, required.Within(final).Without(plan.maybe))
	n, conditions = p.narrowed(n, conditions, plan.certain)
	n = p.withPrefixes(n, conditions, plan.certain)
	pending := make([]pendingCondition, len(conditions))
	for i, c := range conditions {
		pending[i] = pendingCondition{c, final}
	}
	p.joinWhere(n, pending, plan)
	plan.equalities = outer
}

// finalSlots returns the slots that either the rows of a plan or one place in n may bind, but not both.
func finalSlots(n algebra.Node, plan *partialPlan) set {
	return algebra.BoundOnce(n).Without(plan.maybe).With(plan.maybe.Without(n.Uses().Maybe)...)
}

// joinWhere extends a plan by n, and applies each condition as soon as its slots have their values.
func (p *planner) joinWhere(n algebra.Node, conditions []pendingCondition, plan *partialPlan) {
	plan.pending = slices.Concat(plan.pending, conditions)
	p.joinAll(algebra.Parts(n), plan)
	p.applyReady(plan)
	for _, c := range conditions {
		i := slices.IndexFunc(plan.pending, func(other pendingCondition) bool { return other.Expr == c.Expr })
		if i >= 0 {
			plan.pending = slices.Delete(plan.pending, i, i+1)
			p.filter(c.Expr, plan)
		}
	}
}

// applyReady adds the waiting conditions whose slots have their values.
func (p *planner) applyReady(plan *partialPlan) {
	for _, c := range plan.takeConditionsOf(plan.vars()) {
		p.filter(c.Expr, plan)
	}
}

func (p *planner) filter(c *algebra.Expr, plan *partialPlan) {
	op := p.newFilter(c, plan)
	plan.rows /= 2
	plan.add(op, func() string { return "filter " + p.expr(c) })
}

// expression compiles e, after adding the operators that answer its EXISTS.
func (p *planner) expression(e *algebra.Expr, plan *partialPlan) *expression {
	for _, test := range e.Exists {
		op := &exists{subpattern: p.existenceTest(test.Node, plan, true), result: test.Slot}
		plan.maybe = plan.maybe.With(test.Slot)
		plan.add(op, func() string { return "exists, as" + p.vars([]int{test.Slot}) }, op.inner)
	}
	return p.compile(e)
}

func (p *planner) extend(n *algebra.Extend, plan *partialPlan) {
	outer := plan.equalities
	plan.equalities = equalitiesBefore(n, plan)
	p.join(n.Node, plan)
	plan.equalities = outer
	op := p.newExtend(n.Bindings, plan)
	plan.bind(n.Vars)
	plan.add(op, func() string {
		text := "bind"
		for _, b := range n.Bindings {
			text += p.vars([]int{b.Slot}) + " = " + p.expr(b.Expr)
		}
		return text
	})
}

// equalitiesBefore returns the equalities of a plan in the terms of the pattern that n extends. So
// BIND(LCASE(?x) AS ?k) lets FILTER(?k = ?y) join on LCASE(?x).
func equalitiesBefore(n *algebra.Extend, plan *partialPlan) (equalities []equality) {
	for _, q := range plan.equalities {
		for _, b := range slices.Backward(n.Bindings) {
			isRead := q.Equality[0].Mentioned.Has(b.Slot) || q.Equality[1].Mentioned.Has(b.Slot)
			if isRead && q.final.Has(b.Slot) && !plan.maybe.Has(b.Slot) && b.Expr.Mentioned.SubsetOf(visibleTo(b, n)) {
				q.Equality = algebra.Equality{q.Equality[0].Inlining(b), q.Equality[1].Inlining(b)}
			}
		}
		if len(q.Equality[0].Mentioned) > 0 && len(q.Equality[1].Mentioned) > 0 {
			equalities = append(equalities, q)
		}
	}
	return equalities
}

// visibleTo returns the slots that are bound, if at all, before one of the bindings of n.
func visibleTo(binding algebra.Binding, n *algebra.Extend) set {
	var earlier []int
	for _, b := range n.Bindings[:slices.Index(n.Bindings, binding)] {
		earlier = append(earlier, b.Slot)
	}
	return n.Node.Uses().Maybe.With(earlier...)
}

// narrowed returns n joined with the values to which the conditions confine its variables, so that they are sought
// instead of scanned for, and the conditions that are still to be applied. The slots in bound need no narrowing.
func (p *planner) narrowed(n algebra.Node, conditions []*algebra.Expr, bound set) (algebra.Node, []*algebra.Expr) {
	open := n.Uses().Certain.Without(bound)
	var rest []*algebra.Expr
	for _, c := range conditions {
		if slot, terms := alternatives(c, c.Syntax); open.Has(slot) {
			n = algebra.NewJoin(tableOf(slot, terms), n)
			open = open.Without(algebra.SetOf(slot))
		} else {
			rest = append(rest, c)
		}
	}
	return p.withRanges(n, rest, open), rest
}

// withPrefixes returns n joined with the IRIs that may start as the conditions require.
func (p *planner) withPrefixes(n algebra.Node, conditions []*algebra.Expr, bound set) algebra.Node {
	open := n.Uses().Certain.Without(bound)
	for _, c := range conditions {
		slot, prefix := prefixTest(c)
		if open.Has(slot) && slices.ContainsFunc(conditions, isIRITest(slot)) {
			n = p.withPrefix(n, slot, c, prefix)
		}
	}
	return n
}

// tableOf returns the table that binds a slot to each of some terms once.
func tableOf(slot int, terms []graph.Term) *algebra.Table {
	var rows [][]graph.Term
	for _, t := range withoutRepeats(terms) {
		rows = append(rows, []graph.Term{t})
	}
	return algebra.NewTable([]int{slot}, rows)
}

func withoutRepeats(terms []graph.Term) (distinct []graph.Term) {
	seen := map[graph.Term]bool{}
	for _, t := range terms {
		if !seen[t] {
			seen[t] = true
			distinct = append(distinct, t)
		}
	}
	return distinct
}

// alternatives recognises a condition that holds exactly if one variable is one of some terms. Else it returns NoSlot.
func alternatives(c *algebra.Expr, e *syntax.Expr) (slot int, terms []graph.Term) {
	switch e.Op {
	case "=", "SAMETERM", syntax.OpIn:
		return comparedTerms(c, e)
	case "||":
		for i, arg := range e.Args {
			argSlot, argTerms := alternatives(c, arg)
			if argSlot == algebra.NoSlot || i > 0 && argSlot != slot {
				return algebra.NoSlot, nil
			}
			slot = argSlot
			terms = append(terms, argTerms...)
		}
		return slot, terms
	}
	return algebra.NoSlot, nil
}

// comparedTerms is alternatives for one comparison.
func comparedTerms(c *algebra.Expr, e *syntax.Expr) (slot int, terms []graph.Term) {
	slot = algebra.NoSlot
	for i, arg := range e.Args {
		t := arg.Node.Term
		mayBeTheVariable := slot == algebra.NoSlot && (i == 0 || e.Op != syntax.OpIn)
		// Other literals have several spellings that are equal, such as 1 and 1.0.
		matchesOnlyItself := eval.EqualsOnlyItself(t) || !t.IsZero() && t.Lang() == "" && e.Op == "SAMETERM"
		switch {
		case arg.Node.Var != "" && mayBeTheVariable:
			slot = c.Slots[arg]
		case arg.Op == "" && matchesOnlyItself:
			terms = append(terms, t)
		default:
			return algebra.NoSlot, nil
		}
	}
	return slot, terms
}

// prefixTest recognises STRSTARTS(STR(?v), prefix).
func prefixTest(c *algebra.Expr) (slot int, prefix *syntax.Expr) {
	if e := c.Syntax; e.Op == "STRSTARTS" && e.Args[0].Op == "STR" && e.Args[0].Args[0].Node.Var != "" {
		return c.Slots[e.Args[0].Args[0]], e.Args[1]
	}
	return algebra.NoSlot, nil
}

func isIRITest(slot int) func(*algebra.Expr) bool {
	return func(c *algebra.Expr) bool {
		return c.Syntax.Op == "ISIRI" && c.Syntax.Args[0].Node.Var != "" && c.Slots[c.Syntax.Args[0]] == slot
	}
}

// withPrefix joins n with the IRIs that start with a prefix, if the dataset has
// an index for them. The prefix is a constant, or a variable of a VALUES in n.
func (p *planner) withPrefix(n algebra.Node, slot int, c *algebra.Expr, prefix *syntax.Expr) algebra.Node {
	slots := []int{slot}
	prefixes := []graph.Term{prefix.Node.Term}
	if prefix.Op != "" || len(p.Remotes) > 0 {
		return n
	}
	if prefix.Node.Var != "" {
		slots = append(slots, c.Slots[prefix])
		prefixes = valuesOf(n, slots[1])
		if prefixes == nil || slot == slots[1] {
			return n
		}
	}
	found := &idTable{Vars: algebra.NewTable(slots, nil).Vars, slots: slots}
	for _, t := range withoutRepeats(prefixes) {
		ids, ok, err := p.Dataset.WithPrefix(t.Value())
		p.fail(err)
		if !ok {
			return n
		}
		// The rows share one array. Each is an IRI and, if it is a variable, the prefix.
		flat := make([]ID, 0, 2*len(ids))
		id := p.terms.id(t)
		for i, iri := range ids {
			flat = append(flat, iri, id)
			found.rows = append(found.rows, flat[2*i:][:len(slots)])
		}
	}
	return algebra.NewJoin(found, n)
}

// idTable is a table whose terms have ids.
type idTable struct {
	algebra.Vars
	slots []int
	rows  [][]ID
}

// valuesOf returns the values that a table joined in n gives a slot, or nil.
func valuesOf(n algebra.Node, slot int) (values []graph.Term) {
	join, ok := n.(*algebra.Join)
	if !ok {
		return nil
	}
	for _, part := range join.Nodes {
		table, ok := part.(*algebra.Table)
		if !ok || !table.Certain.Has(slot) || len(table.Rows) == 0 {
			continue
		}
		column := slices.Index(table.Slots, slot)
		for _, row := range table.Rows {
			values = append(values, row[column])
		}
		return values
	}
	return nil
}

package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// filtered extends f by n, and applies each condition as soon as its slots are bound.
func (p *planner) filtered(n algebra.Node, conditions []*algebra.Expr, f *flow) {
	f.pending = append(f.pending, conditions...)
	p.join(p.narrowed(n, conditions, f), f)
	for _, c := range conditions {
		if i := slices.Index(f.pending, c); i >= 0 {
			f.pending = slices.Delete(f.pending, i, i+1)
			p.filter(c, f)
		}
	}
}

func (p *planner) applyReady(f *flow) {
	f.pending = slices.DeleteFunc(f.pending, func(c *algebra.Expr) bool {
		ready := len(c.Exists) == 0 && !c.Volatile && c.Mentioned.SubsetOf(f.certain)
		if ready {
			p.filter(c, f)
		}
		return ready
	})
}

func (p *planner) filter(c *algebra.Expr, f *flow) {
	condition := p.expression(c, f)
	var op operator = &filter{condition: condition, emitter: p.emitter(nil)}
	if p.sweeps(condition, f) {
		op = &sweep{holder: p.holder(condition.only), value: condition, binds: algebra.NoSlot}
	}
	f.rows /= 2
	f.add(op, func() string { return "filter " + p.expr(c) })
}

// expression compiles e, after adding the operators that answer its EXISTS.
func (p *planner) expression(e *algebra.Expr, f *flow) *expression {
	for _, test := range e.Exists {
		op := &exists{trial: p.trial(test.Node, f, true), x: p.exec, result: test.Slot}
		f.maybe = f.maybe.With(test.Slot)
		f.add(op, func() string { return "exists, as" + p.vars([]int{test.Slot}) }, op.inner)
	}
	return p.compile(e)
}

func (p *planner) extend(n *algebra.Extend, f *flow) {
	p.join(n.Node, f)
	op := &extend{x: p.exec, columns: make([][]ID, len(n.Bindings)), emitter: p.emitter(nil)}
	for _, b := range n.Bindings {
		op.slots, op.values = append(op.slots, b.Slot), append(op.values, p.expression(b.Expr, f))
	}
	var chosen operator = op
	if len(op.slots) == 1 && !f.maybe.Has(op.slots[0]) && p.sweeps(op.values[0], f) {
		chosen = &sweep{holder: p.holder(op.values[0].only), value: op.values[0], binds: op.slots[0]}
	}
	f.bind(n.Vars)
	f.add(chosen, func() string {
		text := "bind"
		for _, b := range n.Bindings {
			text += p.vars([]int{b.Slot}) + " = " + p.expr(b.Expr)
		}
		return text
	})
}

// narrowed returns n joined with the values to which the conditions confine its
// variables, so that they are sought instead of scanned for. The conditions are
// still applied, so a table may hold too much.
func (p *planner) narrowed(n algebra.Node, conditions []*algebra.Expr, f *flow) algebra.Node {
	open := n.Uses().Certain.Without(f.certain)
	for _, c := range conditions {
		if slot, terms := alternatives(c, c.Syntax); open.Has(slot) {
			var rows [][]graph.Term
			seen := map[graph.Term]bool{}
			for _, t := range terms {
				if !seen[t] {
					rows = append(rows, []graph.Term{t})
					seen[t] = true
				}
			}
			n = algebra.NewJoin(algebra.NewTable([]int{slot}, rows), n)
		} else if slot, prefix := prefixTest(c); open.Has(slot) && slices.ContainsFunc(conditions, isIRITest(slot)) {
			n = p.withPrefix(n, slot, c, prefix)
		}
	}
	return n
}

// alternatives recognises a condition that holds only if one variable is one of some terms.
func alternatives(c *algebra.Expr, e *syntax.Expr) (slot int, terms []graph.Term) {
	slot = algebra.NoSlot
	if e.Op == "||" {
		for i, arg := range e.Args {
			s, more := alternatives(c, arg)
			if s == algebra.NoSlot || i > 0 && s != slot {
				return algebra.NoSlot, nil
			}
			slot = s
			terms = append(terms, more...)
		}
		return slot, terms
	}
	if e.Op != "=" && e.Op != "SAMETERM" && e.Op != syntax.OpIn {
		return slot, nil
	}
	for i, arg := range e.Args {
		switch t := arg.Node.Term; {
		case arg.Node.Var != "" && slot == algebra.NoSlot && (i == 0 || e.Op != syntax.OpIn):
			slot = c.Slots[arg]
		case arg.Op == "" && (t.IsIRI() || t.IsString() || !t.IsZero() && e.Op == "SAMETERM"):
			terms = append(terms, t) // other literals have several spellings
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
	seen := map[graph.Term]bool{}
	for _, t := range prefixes {
		if seen[t] {
			continue
		}
		seen[t] = true
		ids, ok, err := p.Dataset.WithPrefix(t.Value())
		p.fail(err)
		if !ok {
			return n
		}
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
	join, _ := n.(*algebra.Join)
	for i := 0; join != nil && values == nil && i < len(join.Nodes); i++ {
		if t, ok := join.Nodes[i].(*algebra.Table); ok && t.Certain.Has(slot) {
			for _, row := range t.Rows {
				values = append(values, row[slices.Index(t.Slots, slot)])
			}
		}
	}
	return values
}

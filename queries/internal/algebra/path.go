package algebra

import (
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// path translates a path from s to o. Only *, + and ? need an operator of their own; the rest become patterns that the
// planner can order like any others.
func (t translator) path(s Place, p *syntax.Path, o Place) Node {
	nodes := make([]Node, len(p.Args))
	switch p.Op {
	case syntax.PathLink:
		return NewQuad(s, Constant(p.IRI), o, t.graph)
	case syntax.PathInverse:
		return t.path(o, p.Args[0], s)
	case syntax.PathSequence:
		for i, step := range p.Args {
			to := o
			if i < len(p.Args)-1 {
				to = Var(t.Fresh())
			}
			nodes[i] = t.path(s, step, to)
			s = to
		}
		return NewJoin(nodes...)
	case syntax.PathAlternative:
		for i, alternative := range p.Args {
			nodes[i] = t.path(s, alternative, o)
		}
		return NewUnion(nodes...)
	case syntax.PathNegated:
		return t.negated(s, p.Args, o)
	}
	c := &Closure{
		Vars:      binding(s.Slot, o.Slot, t.graph.Slot),
		S:         s,
		O:         o,
		Graph:     t.graph,
		From:      t.Fresh(),
		To:        t.Fresh(),
		Zero:      p.Op != syntax.PathOneOrMore,
		Unlimited: p.Op != syntax.PathZeroOrOne,
		Path:      p,
	}
	c.Step = t.path(Var(c.From), p.Args[0], Var(c.To))
	return c
}

// negated translates !(...) into a pattern with any predicate and a filter, one for each direction that the set has.
func (t translator) negated(s Place, set []*syntax.Path, o Place) Node {
	var forward, backward []*syntax.Expr
	for _, p := range set {
		if p.Op == syntax.PathInverse {
			backward = append(backward, syntax.TermExpr(p.Args[0].IRI))
		} else {
			forward = append(forward, syntax.TermExpr(p.IRI))
		}
	}
	except := func(s, o Place, iris []*syntax.Expr) Node {
		predicate := t.Fresh()
		e := Copy(predicate, t.Names[predicate])
		isListed := syntax.Apply(syntax.OpIn, e.Syntax)
		isListed.Args = append(isListed.Args, iris...)
		e.Syntax = syntax.Apply("!", isListed)
		return newFilter(NewQuad(s, Var(predicate), o, t.graph), []*Expr{e})
	}
	switch {
	case backward == nil:
		return except(s, o, forward)
	case forward == nil:
		return except(o, s, backward)
	}
	return NewUnion(except(s, o, forward), except(o, s, backward))
}

// Nodes returns the pattern that binds a slot to each subject and object of a graph.
func (s *Slots) Nodes(slot int, g Place) Node {
	return NewUnion(
		NewQuad(Var(slot), Var(s.Fresh()), Var(s.Fresh()), g),
		NewQuad(Var(s.Fresh()), Var(s.Fresh()), Var(slot), g))
}

// Starts returns a pattern that binds the slot S of c to each node at which a path may start, and its graph.
func (s *Slots) Starts(c *Closure, knowsGraph bool) Node {
	if c.Zero {
		return newDistinct(s.Nodes(c.S.Slot, c.Graph), c.S.Slot, c.Graph, knowsGraph)
	}
	firstSteps := newExtend(c.Step, Binding{Slot: c.S.Slot, Expr: Copy(c.From, s.Names[c.From])})
	return newDistinct(firstSteps, c.S.Slot, c.Graph, knowsGraph)
}

// IsNode returns the condition that a slot holds a subject or object of a graph.
func (s *Slots) IsNode(slot int, g Place) *Expr {
	result := s.Fresh()
	e := Copy(result, s.Names[result])
	e.Exists = []Exists{{result, s.Nodes(slot, g)}}
	return e
}

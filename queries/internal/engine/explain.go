package engine

import (
	"context"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Explain returns the plan of a query: its steps in order, with estimated rows.
func Explain(ctx context.Context, cfg Config, q *syntax.Query) (string, error) {
	x := newExecution(ctx, cfg, q.Base)
	plan, _ := x.plan(q.Select, q.Dataset, graph.Term{})
	var b strings.Builder
	fmt.Fprintf(&b, "%12s  %s\n", "est. rows", "step")
	plan.explain(&b, "")
	return b.String(), x.close(nil)
}

func (p pipeline) explain(b *strings.Builder, indent string) {
	for _, s := range p {
		fmt.Fprintf(b, "%12.0f  %s%s\n", s.rows, indent, s.text())
		for i, inner := range s.inner {
			if i > 0 {
				fmt.Fprintf(b, "%12s  %sor\n", "", indent)
			}
			inner.explain(b, indent+"  ")
		}
	}
}

func abbreviate(t graph.Term) string {
	switch {
	case t.IsIRI():
		if short, ok := vocab.Abbreviate(t.Value()); ok {
			return short
		}
	case t.Datatype() == vocab.XSDInteger:
		return t.Value()
	}
	return t.String()
}

func (p *planner) vars(slots []int) (text string) {
	for _, slot := range slots {
		text += " " + p.place(algebra.Var(slot))
	}
	return text
}

func (p *planner) onKeys(keys []int) string {
	if len(keys) == 0 {
		return ""
	}
	return " on" + p.vars(keys)
}

func (p *planner) place(place algebra.Place) string {
	if place.IsVar() {
		return "?" + p.slots.Names[place.Slot]
	}
	return abbreviate(place.Term)
}

func (p *planner) triple(n *algebra.Quad) string {
	text := p.place(n.Places[subject]) + " " + p.place(n.Places[predicate]) + " " + p.place(n.Places[object])
	if g := n.Places[inGraph]; !isDefault(g) {
		text += " in " + p.place(g)
	}
	return text
}

// expr shows aggregates and EXISTS as the variables that hold their values.
func (p *planner) expr(e *algebra.Expr) string {
	var named func(*syntax.Expr) *syntax.Expr
	named = func(in *syntax.Expr) *syntax.Expr {
		if slot, ok := e.Slots[in]; ok {
			return syntax.VarExpr(p.slots.Names[slot])
		}
		out := *in
		out.Args = nil
		for _, arg := range in.Args {
			out.Args = append(out.Args, named(arg))
		}
		return &out
	}
	return named(e.Syntax).Format(abbreviate)
}

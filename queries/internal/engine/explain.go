package engine

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Explain returns the plan of a query: its steps in order, with estimated rows.
func Explain(ctx context.Context, cfg Config, q *syntax.Query) (string, error) {
	x := newExecution(ctx, cfg, q.Base)
	plan, _ := x.plan(q.Select, q.Dataset, graph.Term{})
	if err := x.check(); err != nil {
		return "", x.close(err)
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%12s  %s\n", "est. rows", "step")
	plan.explain(&b, "")
	x.explainKeptHere(&b)
	return b.String(), x.close(nil)
}

// ExplainRun runs a query without decoding its solutions, and returns its plan with the actual rows and times. If the
// run fails, it returns those so far with the error.
func ExplainRun(ctx context.Context, cfg Config, q *syntax.Query) (string, error) {
	cfg.Measure = true
	x := newExecution(ctx, cfg, q.Base)
	selection := q.Select
	if q.Form == syntax.AskForm && selection.Limit != 0 {
		selection = new(*selection)
		selection.Limit = 1
	}
	start := time.Now()
	plan, _ := x.plan(selection, q.Dataset, graph.Term{})
	if err := x.check(); err != nil {
		return "", x.close(err)
	}
	planning := time.Since(start)
	x.prepare(plan).measure()
	err := plan.run(streamOf(x.emptySolution()), func(*batch) error { return x.check() })
	running := time.Since(start) - planning
	var b strings.Builder
	fmt.Fprintf(&b, "%12s  %12s  %10s  %s\n", "est. rows", "rows", "ms", "step")
	plan.explain(&b, "")
	x.explainKeptHere(&b)
	fmt.Fprintf(&b, "planned in %.1f ms, run in %.1f ms\n", milliseconds(planning), milliseconds(running))
	return b.String(), x.close(err)
}

func (x *execution) explainKeptHere(b *strings.Builder) {
	if len(x.keptHere) > 0 {
		reasons := strings.Join(x.keptHere, "; ")
		fmt.Fprintf(b, "the other steps run here, because SQL has no exact form of: %s\n", reasons)
	}
}

func milliseconds(d time.Duration) float64 { return max(0, d.Seconds()*1000) }

func (p pipeline) explain(b *strings.Builder, indent string) {
	for _, s := range p {
		figures := fmt.Sprintf("%12.0f", s.rows)
		text := s.text()
		if m, ok := s.operator.(*measured); ok {
			figures += fmt.Sprintf("  %12d  %10.1f", m.rows.Load(), milliseconds(time.Duration(m.nanoseconds.Load())))
			if j, isJoin := m.operator.(*hashJoin); isJoin {
				text += fmt.Sprintf(" (%d pairs compared)", j.compared)
			}
		}
		text = strings.ReplaceAll(text, "\n", fmt.Sprintf("\n%*s  %s", len(figures), "", indent))
		fmt.Fprintf(b, "%s  %s%s\n", figures, indent, text)
		for i, inner := range s.inner {
			if i > 0 {
				fmt.Fprintf(b, "%*s  %sor\n", len(figures), "", indent)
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

func (p *planner) byKeys(keys []int) string {
	if len(keys) == 0 {
		return ""
	}
	return ", by" + p.vars(keys)
}

func (p *planner) byLinks(links []link) (text string) {
	for _, l := range links {
		text += ", where " + p.expr(l.near) + " = " + p.expr(l.far)
	}
	return text
}

// namedVars is vars for the first few of the slots that the query has given a name.
func (p *planner) namedVars(slots []int) string {
	const most = 3
	var named []int
	for _, slot := range slots {
		if len(named) < most && !strings.HasPrefix(p.slots.Names[slot], "_") {
			named = append(named, slot)
		}
	}
	return p.vars(named)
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

// expr shows aggregates and EXISTS as the variables that hold their values, and only the start of a long list.
func (p *planner) expr(e *algebra.Expr) string {
	const mostListed = 10
	var named func(*syntax.Expr) *syntax.Expr
	named = func(in *syntax.Expr) *syntax.Expr {
		if slot, ok := e.Slots[in]; ok {
			return syntax.VarExpr(p.slots.Names[slot])
		}
		out := *in
		out.Args = nil
		for i, arg := range in.Args {
			if in.Op == syntax.OpIn && i > mostListed {
				out.Args = append(out.Args, syntax.TermExpr(graph.String(fmt.Sprintf("and %d more", len(in.Args)-i))))
				break
			}
			out.Args = append(out.Args, named(arg))
		}
		return &out
	}
	return named(e.Syntax).Format(abbreviate)
}

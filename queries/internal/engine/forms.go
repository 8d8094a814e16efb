package engine

import (
	"context"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// solutions plans and runs a pattern, and visits each solution's ids.
func (x *exec) solutions(s *syntax.Select, dataset *syntax.Dataset, with graph.Term, visit func(row []ID) error) error {
	if x.Whole {
		return x.delegate(s, dataset, visit)
	}
	plan, slots := x.plan(s, dataset, with)
	if err := x.check(); err != nil {
		return err
	}
	var row []ID
	return plan.run(once(x.unit()), func(b *batch) error {
		for i := range b.n {
			row = b.row(row, slots, i)
			if err := visit(row); err != nil {
				return err
			}
		}
		return x.check()
	})
}

// delegate has the remote find the solutions. It repeats DISTINCT, because a
// server may count two spellings of a string as two terms.
func (x *exec) delegate(s *syntax.Select, dataset *syntax.Dataset, visit func(row []ID) error) error {
	seen := x.deduper()
	defer seen.close()
	row := make([]ID, len(s.Items))
	err := x.ask(
		x.Remotes[0],
		&syntax.Query{Dataset: dataset, Select: s},
		nil,
		nil,
		func(_ int, terms []graph.Term) error {
			for i, t := range terms {
				row[i] = x.terms.id(foreign(t, ""))
			}
			if s.Distinct && !seen.first(row) {
				return nil
			}
			return visit(row)
		},
	)
	if err != nil {
		return err
	}
	return seen.rest(visit)
}

// results runs produce in a new execution, as a sequence that ends with the first error.
func results[T any](
	ctx context.Context, cfg Config, base string, produce func(x *exec, emit func(T) error) error,
) iter.Seq2[T, error] {
	return sequence.Pushed(func(emit func(T) error) error {
		x := newExec(ctx, cfg, base)
		return x.close(produce(x, func(result T) error {
			if x.err != nil {
				return x.err
			}
			return emit(result)
		}))
	})
}

// Select returns the solutions of a query of any form. A row is valid until the next.
func Select(ctx context.Context, cfg Config, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return results(ctx, cfg, q.Base, func(x *exec, emit func([]graph.Term) error) error {
		if x.Whole && !q.Select.Distinct {
			return x.ask(x.Remotes[0], q, nil, nil, func(_ int, terms []graph.Term) error { return emit(terms) })
		}
		terms := make([]graph.Term, len(q.Select.Items))
		return x.solutions(q.Select, q.Dataset, graph.Term{}, func(row []ID) error {
			for i, id := range row {
				terms[i] = x.terms.term(id)
			}
			return emit(terms)
		})
	})
}

// Ask reports whether a query has a solution.
func Ask(ctx context.Context, cfg Config, q *syntax.Query) (bool, error) {
	first, s := *q, *q.Select
	first.Select, s.Items = &s, nil
	if s.Limit != 0 {
		s.Limit = 1
	}
	for _, err := range Select(ctx, cfg, &first) {
		return err == nil, err
	}
	return false, nil
}

// Triples returns the graph of a CONSTRUCT or a DESCRIBE.
func Triples(ctx context.Context, cfg Config, q *syntax.Query) iter.Seq2[graph.Quad, error] {
	return results(ctx, cfg, q.Base, func(x *exec, emit func(graph.Quad) error) error {
		send := func(t []ID) error {
			return emit(
				graph.Quad{S: x.terms.term(t[subject]), P: x.terms.term(t[predicate]), O: x.terms.term(t[object])},
			)
		}
		if q.Form == syntax.DescribeForm {
			return x.describe(q, send)
		}
		return x.construct(q, send)
	})
}

// template fills quads with the terms of a solution.
type template struct {
	x    *exec
	vars []string
	row  []ID
}

func (t *template) start(row []ID) {
	t.row = row
	t.x.eval.Solution++
}

// bound returns the id of a variable, or 0.
func (t *template) bound(n syntax.Node) ID {
	if i := slices.Index(t.vars, n.Var); i >= 0 {
		return t.row[i]
	}
	return 0
}

func (t *template) term(n syntax.Node) graph.Term {
	switch {
	case n.Var != "":
		return t.x.terms.term(t.bound(n))
	case n.Term.IsBlank():
		return t.x.eval.Scoped(n.Term.Value())
	}
	return n.Term
}

// quad returns a filled quad, and whether it is legal RDF.
func (t *template) quad(pattern syntax.Quad) (graph.Quad, bool) {
	q := graph.Quad{S: t.term(pattern.S), P: t.term(pattern.P), O: t.term(pattern.O), G: t.term(pattern.G)}
	return q, (q.S.IsIRI() || q.S.IsBlank()) && q.P.IsIRI() && !q.O.IsZero() &&
		(pattern.G.IsZero() || q.G.IsIRI() || q.G.IsBlank())
}

func (x *exec) construct(q *syntax.Query, send func([]ID) error) error {
	seen := x.deduper()
	t := template{x: x, vars: q.Select.Vars()}
	defer seen.close()
	ids := make([]ID, 3)
	err := x.solutions(q.Select, q.Dataset, graph.Term{}, func(row []ID) error {
		t.start(row)
		for _, triple := range q.Template {
			if _, legal := t.quad(syntax.Quad{Triple: triple}); !legal {
				continue
			}
			for i, n := range [...]syntax.Node{triple.S, triple.P, triple.O} {
				ids[i] = t.bound(n)
				if ids[i] == 0 {
					ids[i] = x.terms.id(t.term(n))
				}
			}
			if seen.first(ids) {
				if err := send(ids); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return seen.rest(send)
}

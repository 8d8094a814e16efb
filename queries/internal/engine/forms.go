package engine

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// solutions plans and runs a pattern, and visits each solution's ids.
func (x *execution) solutions(
	s *syntax.Select, dataset *syntax.Dataset, with graph.Term, visit func(row []ID) error,
) error {
	if x.Whole {
		return x.solveRemotely(s, dataset, visit)
	}
	plan, slots, err := x.checkedPlan(s, dataset, with)
	if err != nil {
		return err
	}
	var row []ID
	return x.prepare(plan).run(streamOf(x.emptySolution()), func(b *batch) error {
		for i := range b.n {
			row = b.row(row, slots, i)
			if err := visit(row); err != nil {
				return err
			}
		}
		return x.check()
	})
}

// checkedPlan is plan for a query that is to run.
func (x *execution) checkedPlan(s *syntax.Select, dataset *syntax.Dataset, with graph.Term) (pipeline, []int, error) {
	if err := x.refuseExtensions(s); err != nil {
		return nil, nil, err
	}
	x.warnOfLookalikes(s)
	plan, slots := x.plan(s, dataset, with)
	return plan, slots, x.check()
}

// termRows plans and runs a query, and visits each solution's terms.
func (x *execution) termRows(q *syntax.Query, visit func(row []graph.Term) error) error {
	plan, slots, err := x.checkedPlan(q.Select, q.Dataset, graph.Term{})
	if err != nil {
		return err
	}
	if isDone, err := passedThrough(plan, slots, visit); isDone || err != nil {
		return err
	}
	plan = append(plan, step{operator: &resolver{x: x, slots: slots}})
	width := len(slots)
	return x.prepare(plan).run(streamOf(x.emptySolution()), func(b *batch) error {
		for i := range b.n {
			if err := visit(b.terms[i*width : (i+1)*width : (i+1)*width]); err != nil {
				return err
			}
		}
		return x.check()
	})
}

// refuseExtensions returns an error if s asks a local store for another server's text search or the like. That would
// look like a search that found nothing. A store that has such an IRI among its data is asked for it like any other.
func (x *execution) refuseExtensions(s *syntax.Select) error {
	if len(x.Remotes) > 0 && !x.isOneTable() {
		return nil
	}
	for _, extension := range syntax.Extensions(s) {
		isKnown, err := x.knows(extension.IRI)
		if err != nil {
			return err
		}
		if !isKnown {
			return errors.New(extension.Explanation)
		}
	}
	return nil
}

// knows reports whether the dataset has an IRI, or the one table has it as a predicate.
func (x *execution) knows(iri graph.Term) (isKnown bool, err error) {
	if !x.isOneTable() {
		id, err := x.Dataset.Lookup(iri)
		return id != 0, err
	}
	first := inAnyGraph(iri.Value())
	first.Limit = 1
	err = x.askUnbound(x.Remotes[0], &syntax.Query{Select: first}, func([]graph.Term) error {
		isKnown = true
		return nil
	})
	return isKnown, err
}

// solveRemotely has the remote find the solutions. It repeats DISTINCT, because a
// server may count two spellings of a string as two terms.
func (x *execution) solveRemotely(s *syntax.Select, dataset *syntax.Dataset, visit func(row []ID) error) error {
	seen := x.deduper()
	defer seen.close()
	row := make([]ID, len(s.Items))
	q := &syntax.Query{Dataset: dataset, Select: s}
	err := x.askUnbound(x.Remotes[0], q, func(terms []graph.Term) error {
		for i, t := range terms {
			row[i] = x.terms.id(foreignTerm(t, ""))
		}
		if s.Distinct && !seen.first(row) {
			return nil
		}
		return visit(row)
	})
	if err != nil {
		return err
	}
	return seen.rest(visit)
}

// execute runs produce in a new execution, as a sequence that ends with the first error.
func execute[T any](
	ctx context.Context, cfg Config, base string, produce func(x *execution, emit func(T) error) error,
) iter.Seq2[T, error] {
	return sequence.Pushed(func(emit func(T) error) error {
		x := newExecution(ctx, cfg, base)
		// After a fault a term may have been decoded as nothing, so no result may follow one.
		emitIfSound := func(result T) error {
			if x.err != nil {
				return x.err
			}
			return emit(result)
		}
		return x.close(produce(x, emitIfSound))
	})
}

// Select returns the solutions of a query of any form. A row is valid until the next.
func Select(ctx context.Context, cfg Config, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return execute(ctx, cfg, q.Base, func(x *execution, emit func([]graph.Term) error) error {
		if !x.Whole {
			return x.termRows(q, emit)
		}
		if !q.Select.Distinct {
			return x.askUnbound(x.Remotes[0], q, emit)
		}
		terms := make([]graph.Term, len(q.Select.Items))
		return x.solveRemotely(q.Select, q.Dataset, func(row []ID) error {
			for i, id := range row {
				terms[i] = x.terms.term(id)
			}
			return emit(terms)
		})
	})
}

// Ask reports whether a query has a solution.
func Ask(ctx context.Context, cfg Config, q *syntax.Query) (bool, error) {
	// One solution is enough, and none of its variables is wanted.
	selection := *q.Select
	selection.Items = nil
	if selection.Limit != 0 {
		selection.Limit = 1
	}
	first := *q
	first.Select = &selection
	for _, err := range Select(ctx, cfg, &first) {
		return err == nil, err
	}
	return false, nil
}

// Triples returns the graph of a CONSTRUCT or a DESCRIBE.
func Triples(ctx context.Context, cfg Config, q *syntax.Query) iter.Seq2[graph.Quad, error] {
	return execute(ctx, cfg, q.Base, func(x *execution, emit func(graph.Quad) error) error {
		// send takes a triple, or a quad.
		send := func(ids []ID) error {
			var terms [4]graph.Term
			for position, id := range ids {
				terms[position] = x.terms.term(id)
			}
			return emit(graph.Quad{S: terms[subject], P: terms[predicate], O: terms[object], G: terms[inGraph]})
		}
		if q.Form == syntax.DescribeForm {
			return x.describe(q, send)
		}
		return x.construct(q, send)
	})
}

// template fills quads with the terms of a solution.
type template struct {
	x    *execution
	vars []string
	row  []ID
}

// start moves on to a solution, in which the blank nodes of the template stand for new nodes.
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
	hasLegalGraph := pattern.G.IsZero() || isResource(q.G)
	return q, isResource(q.S) && q.P.IsIRI() && !q.O.IsZero() && hasLegalGraph
}

func isResource(t graph.Term) bool { return t.IsIRI() || t.IsBlank() }

// id is term for callers that need the id.
func (t *template) id(n syntax.Node) ID {
	if id := t.bound(n); id != 0 {
		return id
	}
	return t.x.terms.id(t.term(n))
}

// construct sends each legal statement of the template once.
func (x *execution) construct(q *syntax.Query, send func([]ID) error) error {
	seen := x.deduper()
	defer seen.close()
	t := template{x: x, vars: q.Select.Vars()}
	ids := make([]ID, 4)
	if !q.NamesGraphs() {
		ids = ids[:inGraph]
	}
	err := x.solutions(q.Select, q.Dataset, graph.Term{}, func(row []ID) error {
		t.start(row)
		for _, quad := range q.Template {
			if _, legal := t.quad(quad); !legal {
				continue
			}
			nodes := [...]syntax.Node{subject: quad.S, predicate: quad.P, object: quad.O, inGraph: quad.G}
			for position := range ids {
				ids[position] = t.id(nodes[position])
			}
			if !seen.first(ids) {
				continue
			}
			if err := send(ids); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return seen.rest(send)
}

package queries

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/spark"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// changeTable makes the changes of a function to a quad table, all or none.
func (e *Endpoint) changeTable(ctx context.Context, change func(*tableDraft) error) error {
	engine := &Engine{Endpoints: []*Endpoint{e}}
	draft, err := engine.newTableDraft(ctx, true)
	if err != nil {
		return err
	}
	defer func() {
		if err := draft.Close(); err != nil {
			warning.Report(ctx, "tidying up", "%v", err) // the outcome stands
		}
	}()
	if err := change(draft); err != nil {
		return err
	}
	return draft.Commit(ctx)
}

func (e *Endpoint) pushToTable(
	ctx context.Context, quads iter.Seq2[graph.Quad, error], opts PushOptions,
) (Pushed, error) {
	const quadsPerReport = 100_000
	var count int64
	placed := sequence.Pushed(func(emit func(graph.Quad) error) error {
		return sequence.Drain(quads, func(q graph.Quad) error {
			if q.G.IsZero() && opts.Into != "" {
				q.G = graph.IRI(opts.Into)
			}
			count++
			if opts.Progress != nil && count%quadsPerReport == 0 {
				opts.Progress(count)
			}
			return emit(q)
		})
	})
	err := e.changeTable(ctx, func(draft *tableDraft) error { return draft.Add(ctx, placed) })
	if err != nil {
		return Pushed{Changed: errors.Is(err, ErrOutcomeUnknown)}, err
	}
	return Pushed{Quads: count, Requests: 1, Into: opts.Into, Changed: true}, nil
}

func (e *Endpoint) updateTable(ctx context.Context, u *Update) error {
	return e.changeTable(ctx, func(draft *tableDraft) error {
		for i, op := range u.operations {
			err := draft.apply(ctx, op)
			if err != nil && len(u.operations) > 1 {
				return fmt.Errorf("operation %d: %w", i+1, err)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// apply applies an operation, with the meaning that it has in a store.
func (d *tableDraft) apply(ctx context.Context, op *syntax.Operation) error {
	switch op.Verb {
	case syntax.Modify:
		return d.modify(ctx, op)
	case "LOAD":
		return errors.New("LOAD does not work on a quad table; add the file with " +
			"stemma export --data FILE --format parquet -o DIR")
	case "CLEAR", "DROP":
		d.clear(op.To)
		return nil
	case "CREATE":
		// A table does not keep empty graphs, so there is nothing to make.
		exists, err := d.changes.HasQuads(ctx, op.To.Graph)
		if err == nil && exists && !op.Silent {
			return fmt.Errorf("CREATE: the graph %v exists already", op.To.Graph)
		}
		return err
	}
	return d.transfer(ctx, op)
}

func (d *tableDraft) clear(target syntax.Target) {
	if target.Keyword == "NAMED" || target.Keyword == "ALL" {
		d.changes.DropNamed()
	}
	if target.Keyword != "NAMED" {
		d.changes.Drop(target.Graph)
	}
}

// transfer applies ADD, COPY and MOVE.
func (d *tableDraft) transfer(ctx context.Context, op *syntax.Operation) error {
	if op.From == op.To {
		return nil
	}
	if op.From.Keyword == "" {
		exists, err := d.changes.HasQuads(ctx, op.From.Graph)
		if err != nil || !exists && op.Silent {
			return err
		}
		if !exists {
			return fmt.Errorf("%s: there is no graph %v", op.Verb, op.From.Graph)
		}
	}
	quads, err := d.changes.Copy(ctx, op.From.Graph, op.To.Graph)
	if err != nil {
		return err
	}
	if op.Verb != "ADD" {
		d.clear(op.To)
	}
	if op.Verb == "MOVE" {
		d.clear(op.From)
	}
	d.changes.Insert(quads)
	return nil
}

// modify applies INSERT and DELETE. Both templates see the data as it was before.
func (d *tableDraft) modify(ctx context.Context, op *syntax.Operation) error {
	if len(op.Delete) > 0 && len(op.Insert) > 0 && mayVary(op.Where) {
		return errors.New("on a quad table the pattern runs once for DELETE and once for INSERT, so it cannot have " +
			"LIMIT, OFFSET, SAMPLE or RAND; insert its solutions into a graph first, and use that")
	}
	deleted, err := d.instantiate(ctx, op, op.Delete)
	if err != nil {
		return err
	}
	inserted, err := d.instantiate(ctx, op, op.Insert)
	if err != nil {
		return err
	}
	d.changes.Delete(deleted)
	d.changes.Insert(inserted)
	return nil
}

// instantiate returns the quads that a template of an operation gives.
func (d *tableDraft) instantiate(
	ctx context.Context, op *syntax.Operation, template []syntax.Quad,
) (spark.Quads, error) {
	if len(template) == 0 {
		return spark.Quads{}, nil
	}
	template = slices.Clone(template)
	for i, q := range template {
		if q.G.IsZero() {
			template[i].G = syntax.Node{Term: op.With}
		}
	}
	if op.Where == nil {
		return d.sendData(ctx, template)
	}
	where := op.Where
	if !op.With.IsZero() && op.Using == nil {
		where = syntax.GroupOf(&syntax.Graph{Name: syntax.Node{Term: op.With}, Group: where})
	}
	return d.construct(ctx, &Query{tree: constructOf(template, where, op)})
}

func constructOf(template []syntax.Quad, where *syntax.Group, op *syntax.Operation) *syntax.Query {
	return &syntax.Query{
		Form: syntax.ConstructForm, Base: op.Base, Dataset: op.Using, Template: template,
		Select: syntax.SelectOf(syntax.InScope(where), where),
	}
}

// sendData sends the quads of INSERT DATA or DELETE DATA. An engine without data gives their blank nodes new labels.
func (d *tableDraft) sendData(ctx context.Context, data []syntax.Quad) (spark.Quads, error) {
	for _, q := range data {
		if q.S.Term.IsLiteral() {
			return spark.Quads{}, fmt.Errorf("%v is not a legal RDF statement",
				graph.Quad{S: q.S.Term, P: q.P.Term, O: q.O.Term, G: q.G.Term})
		}
	}
	tree := constructOf(data, syntax.GroupOf(), new(syntax.Operation))
	return d.changes.Send(ctx, new(Engine).Triples(ctx, &Query{tree: tree}))
}

// mayVary reports whether a pattern, which may be nil, can have other solutions each time that it runs.
func mayVary(where *syntax.Group) (varies bool) {
	if where == nil {
		return false
	}
	syntax.Walk(where, func(p syntax.Pattern) {
		subquery, isSubquery := p.(*syntax.Select)
		varies = varies || isSubquery && (subquery.Limit >= 0 || subquery.Offset > 0)
	}, func(e *syntax.Expr) {
		varies = varies || e.Op == "SAMPLE" || e.Op == "RAND"
	})
	return varies
}

package propagation

import (
	"context"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// insert runs a user's rule in place. Its triples go into a scratch graph, and from there into its own graph unless
// the data has them already.
func (o *ownRun) insert(ctx context.Context, q *queries.Query, hidden []graph.Term) error {
	if q.NamesGraphs() {
		return o.errNamesGraphs()
	}
	draft, err := o.env.Draft(ctx) // which then has the graphs of all rules before this one
	if err != nil {
		return err
	}
	derive.Note(o.run.Source(), q)
	if err := draft.Insert(ctx, concludedGraph, q.Without(hidden...)); err != nil {
		return err
	}
	predicates, err := concludedPredicates(ctx, draft, q)
	if err != nil {
		return err
	}
	if err := o.insertAbsent(ctx, draft, predicates); err != nil || o.opts.Row == nil {
		return err
	}
	return eachTripleOf(ctx, draft, graph.IRI(rules.Graph(o.name)), func(t graph.Quad) error {
		return o.opts.Row(o.addition(o.name, t))
	})
}

// concludedPredicates returns at least the predicates of the triples that q has put into concludedGraph.
func concludedPredicates(ctx context.Context, draft queries.Draft, q *queries.Query) ([]graph.Term, error) {
	predicates := q.TemplatePredicates()
	if len(predicates) > 0 {
		return predicates, nil
	}
	concluded := boundQuery{query: library.Query("propagate-concluded-predicates")}
	err := concluded.eachRow(ctx, draft, func(row []graph.Term) error {
		predicates = append(predicates, row[0].Clone())
		return nil
	})
	return predicates, err
}

// insertAbsent empties concludedGraph, and adds those of its triples that no other graph has.
func (o *ownRun) insertAbsent(ctx context.Context, draft queries.Draft, predicates []graph.Term) error {
	standIns := parameter{blocks: [][]string{{"predicate", "standIn"}}}
	for i, predicate := range predicates {
		standIn := graph.IRI(vocab.Stemma + "standIn:" + strconv.Itoa(i))
		standIns.rows = append(standIns.rows, []graph.Term{predicate, standIn})
	}
	renamed, err := boundQuery{query: library.Query("propagate-stand-ins")}.with(standIns).whole()
	if err != nil {
		return err
	}
	listed := values("predicate", predicates...)
	absent, err := boundQuery{query: library.Query("propagate-absent")}.with(standIns, listed).whole()
	if err != nil {
		return err
	}
	if err := draft.Insert(ctx, standInsGraph, renamed); err != nil {
		return err
	}
	if err := draft.Drop(ctx, concludedGraph); err != nil {
		return err
	}
	if err := o.run.Insert(ctx, absent); err != nil {
		return err
	}
	return draft.Drop(ctx, standInsGraph)
}

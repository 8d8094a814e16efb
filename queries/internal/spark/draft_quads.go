package spark

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Quads are quads that the cluster has computed or was sent, and keeps for a Draft.
type Quads struct{ pieces []piece }

// Compute keeps the rows of a statement with the columns s, p, o and g. If name is not zero, it stands for the graph
// of each. If predicates is not empty, it has all that occur, so that a query for another need not read them.
func (d *Draft) Compute(ctx context.Context, rows Statement, name graph.Term, predicates []graph.Term) (Quads, error) {
	rows.SQL = "SELECT DISTINCT s, p, o, CAST(g AS STRING) AS g FROM (" + rows.SQL + ")"
	kept, err := d.staging.keep(ctx, sequence.Pushed(func(emit func(relation) error) error {
		return emit(sqlRelation(rows))
	}))
	if err != nil {
		return Quads{}, err
	}
	return d.describe(ctx, kept, name, predicates)
}

// sendBytes is the size of the quads that are sent in one request, which takes one job.
const sendBytes = 16 << 20

// Send keeps quads from this process.
func (d *Draft) Send(ctx context.Context, quads iter.Seq2[graph.Quad, error]) (Quads, error) {
	var graphs, predicates termSet
	batches := sequence.Pushed(func(emit func(relation) error) error {
		batch := newQuadBatch()
		flush := func() error {
			rows, err := batch.take()
			if err != nil {
				return err
			}
			return emit(rows)
		}
		err := sequence.Drain(quads, func(q graph.Quad) error {
			graphs.add(q.G)
			predicates.add(q.P)
			if q.O.Lang() != "" {
				d.mu.Lock()
				d.tags.add(q.O.Lang())
				d.mu.Unlock()
			}
			batch.add(q)
			if batch.bytes < sendBytes {
				return nil
			}
			return flush()
		})
		if err != nil || batch.bytes == 0 {
			return err
		}
		return flush()
	})
	kept, err := d.staging.keep(ctx, batches)
	if err != nil {
		return Quads{}, err
	}
	var name graph.Term
	if all := graphs.all(); len(all) == 1 {
		name = all[0]
	}
	return d.describe(ctx, kept, name, predicates.all())
}

// termSet is a set of terms for as long as they are few.
type termSet struct{ terms []graph.Term }

const fewTerms = 32

func (s *termSet) add(t graph.Term) {
	if len(s.terms) <= fewTerms && !slices.Contains(s.terms, t) {
		s.terms = append(s.terms, t.Clone())
	}
}

// all returns the terms, or nil if they are many.
func (s *termSet) all() []graph.Term {
	if len(s.terms) > fewTerms {
		return nil
	}
	return s.terms
}

// describe puts a view over kept rows that states what is known of them, from which Spark sees when to pass them over.
func (d *Draft) describe(ctx context.Context, views []string, name graph.Term, predicates []graph.Term) (Quads, error) {
	if len(views) == 0 {
		return Quads{}, nil
	}
	rows := Statement{Args: map[string]string{}}
	graphColumn := "g"
	if !name.IsZero() {
		graphColumn = bind(rows, quadtable.Encode(name)) + " AS g"
	}
	rows.SQL = "SELECT s, p, o, " + graphColumn + " FROM (TABLE " + strings.Join(views, " UNION ALL TABLE ") + ")"
	if len(predicates) > 0 {
		rows.SQL += " WHERE p IN (" + bindTerms(rows, predicates) + ")"
	}
	d.mu.Lock()
	if len(d.tags.first) > 0 {
		rows = d.tags.respell(rows)
	}
	d.mu.Unlock()
	view, err := d.base.newView(ctx, "piece", sqlRelation(rows))
	return Quads{[]piece{{view: view, graph: name}}}, err
}

// bind adds a value to a statement, and returns its marker.
func bind(statement Statement, value string) string {
	name := fmt.Sprint("b", len(statement.Args))
	statement.Args[name] = value
	return ":" + name
}

func bindTerms(statement Statement, terms []graph.Term) string {
	markers := make([]string, len(terms))
	for i, t := range terms {
		markers[i] = bind(statement, quadtable.Encode(t))
	}
	return strings.Join(markers, ", ")
}

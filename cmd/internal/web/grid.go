package web

import (
	"context"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// Grid is some rows of an answer.
type Grid struct {
	Vars []string
	Rows [][]graph.Term
	// More says that the answer goes on.
	More bool
	// Plain leaves out the links, which a report could not follow.
	Plain bool
}

// collect returns up to limit rows of an answer, after passing over some. A statement is a row of three, with
// its graph as a fourth if the query names graphs.
func collect(ctx context.Context, source queries.Source, q *queries.Query, skip, limit int) (Grid, error) {
	var grid Grid
	var rows iter.Seq2[[]graph.Term, error]
	if q.Form() == queries.Select {
		grid.Vars = q.Vars()
		rows = source.Select(ctx, q)
	} else {
		grid.Vars = []string{"subject", "predicate", "object"}
		if q.NamesGraphs() {
			grid.Vars = append(grid.Vars, "graph")
		}
		rows = asRows(source.Triples(ctx, q), len(grid.Vars))
	}
	for row, err := range rows {
		switch {
		case err != nil:
			return grid, err
		case skip > 0:
			skip--
		case len(grid.Rows) == limit:
			grid.More = true
			return grid, nil
		default:
			grid.Rows = append(grid.Rows, slices.Clone(row))
		}
	}
	return grid, nil
}

func asRows(triples iter.Seq2[graph.Quad, error], width int) iter.Seq2[[]graph.Term, error] {
	return func(yield func([]graph.Term, error) bool) {
		for t, err := range triples {
			if !yield([]graph.Term{t.S, t.P, t.O, t.G}[:width], err) {
				return
			}
		}
	}
}

// ask runs one of this package's queries for some values of its parameter.
func (b *workbench) ask(ctx context.Context, name, parameter string, limit int, values ...graph.Term) (Grid, error) {
	if len(values) == 0 {
		return Grid{}, nil
	}
	rows := slices.Collect(slices.Chunk(values, 1))
	q, err := library.Query(name).Bind([]string{parameter}, rows)
	if err != nil {
		return Grid{}, err
	}
	return collect(ctx, b.engine, q, 0, limit)
}

// labels returns a title, name or value for those IRIs that have one.
func (b *workbench) labels(ctx context.Context, terms []graph.Term) (map[graph.Term]string, error) {
	const rowsPerTerm = 20
	iris := slices.DeleteFunc(slices.Clone(terms), func(t graph.Term) bool { return !t.IsIRI() })
	found, err := b.ask(ctx, "labels", "entity", rowsPerTerm*len(iris), iris...)
	labels := map[graph.Term]string{}
	for _, row := range found.Rows {
		entity, label := row[0], row[1]
		if labels[entity] == "" {
			labels[entity] = label.Value()
		}
	}
	return labels, err
}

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
	// Names stand before the ids that have one.
	Names Names
}

// rowsOf returns the columns and the rows of an answer. A statement is a row of three, with its graph as a fourth if
// the query names graphs.
func rowsOf(ctx context.Context, source queries.Source, q *queries.Query) ([]string, iter.Seq2[[]graph.Term, error]) {
	if q.Form() == queries.Select {
		return q.Vars(), source.Select(ctx, q)
	}
	columns := []string{"subject", "predicate", "object"}
	if q.NamesGraphs() {
		columns = append(columns, "graph")
	}
	return columns, asRows(source.Triples(ctx, q), len(columns))
}

// collect returns up to limit rows of an answer, after passing over some.
func collect(ctx context.Context, source queries.Source, q *queries.Query, skip, limit int) (Grid, error) {
	columns, rows := rowsOf(ctx, source, q)
	grid := Grid{Vars: columns}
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

package web

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

const (
	// mostSortedRows bounds the rows that are held while an answer is sorted, and so how far one can page into it.
	mostSortedRows = 10_000
	// namedAtOnce is the number of rows whose names one query looks up.
	namedAtOnce = 2_000
)

// arrange reads the whole answer to filter and sort it. Both go by what the reader sees, which for an id is its name,
// so neither can be left to the query.
func (r *results) arrange(ctx context.Context, source, data queries.Source, q *queries.Query) error {
	columns, rows := rowsOf(ctx, source, q)
	a := arrangement{view: r.view, data: data, words: strings.Fields(strings.ToLower(r.Filter))}
	a.sortColumn = slices.Index(columns, r.Sort)
	switch {
	case r.Sort != "" && a.sortColumn < 0:
		return fmt.Errorf("the answer has no column %q to sort by", r.Sort)
	case r.Sort != "" && r.skipped() >= mostSortedRows:
		return fmt.Errorf("a sorted table ends after %d rows; filter it, sort it the other way round, or use ORDER BY",
			mostSortedRows)
	}
	var batch [][]graph.Term
	err := sequence.Drain(rows, func(row []graph.Term) error {
		r.Total++
		batch = append(batch, slices.Clone(row))
		if len(batch) < namedAtOnce {
			return nil
		}
		full := batch
		batch = nil
		return a.add(ctx, full)
	})
	if err != nil {
		return err
	}
	err = a.add(ctx, batch)
	r.Matching = a.matching
	r.Grid = Grid{Vars: columns, Rows: a.page(), More: a.matching > int64(r.skipped()+pageRows)}
	return err
}

// arrangement keeps, of the rows that it is given, those that may end up on the page of its view.
type arrangement struct {
	view
	data  queries.Source
	words []string
	// sortColumn is -1 if the rows stay in their order.
	sortColumn int
	matching   int64
	kept       []keyedRow
}

type keyedRow struct {
	key []byte
	row []graph.Term
}

func (a *arrangement) add(ctx context.Context, rows [][]graph.Term) error {
	names, err := NamesOf(ctx, a.data, a.termsToName(rows))
	if err != nil {
		return err
	}
	for _, row := range rows {
		if !a.passes(row, names) {
			continue
		}
		a.matching++
		isOnPage := a.matching > int64(a.skipped()) && len(a.kept) < pageRows
		switch {
		case a.sortColumn >= 0:
			a.kept = append(a.kept, keyedRow{key: a.keyOf(row[a.sortColumn], names), row: row})
		case isOnPage:
			a.kept = append(a.kept, keyedRow{row: row})
		}
	}
	if len(a.kept) > 2*(a.skipped()+pageRows) {
		a.keepFirst()
	}
	return nil
}

func (a *arrangement) termsToName(rows [][]graph.Term) (terms []graph.Term) {
	if len(a.words) > 0 {
		return slices.Concat(rows...)
	}
	for _, row := range rows {
		terms = append(terms, row[a.sortColumn])
	}
	return terms
}

// passes reports whether each word of the filter occurs somewhere in what is shown of a row, in any case.
func (a *arrangement) passes(row []graph.Term, names Names) bool {
	if len(a.words) == 0 {
		return true
	}
	var shown strings.Builder
	for _, t := range row {
		shown.WriteString(names[t] + " " + ids.Plain(t) + " ")
	}
	text := strings.ToLower(shown.String())
	return !slices.ContainsFunc(a.words, func(word string) bool { return !strings.Contains(text, word) })
}

// keyOf orders as ORDER BY does, except that a name stands for its id, case does not count, and empty cells come last.
func (a *arrangement) keyOf(t graph.Term, names Names) []byte {
	const filled, empty = 0, 1
	switch {
	case t.IsZero():
		return []byte{empty}
	case names[t] != "":
		t = graph.String(strings.ToLower(names[t]))
	case t.IsString() || t.Lang() != "":
		t = graph.String(strings.ToLower(t.Value()))
	}
	return queries.AppendOrderKey([]byte{filled}, t, a.Descending)
}

// keepFirst sorts the rows, and drops those past the page. Rows that tie stay in the order of the answer.
func (a *arrangement) keepFirst() {
	slices.SortStableFunc(a.kept, func(x, y keyedRow) int { return bytes.Compare(x.key, y.key) })
	a.kept = a.kept[:min(len(a.kept), a.skipped()+pageRows)]
}

func (a *arrangement) page() (rows [][]graph.Term) {
	if a.sortColumn >= 0 {
		a.keepFirst()
		a.kept = a.kept[min(len(a.kept), a.skipped()):]
	}
	for _, kept := range a.kept {
		rows = append(rows, kept.row)
	}
	return rows
}

package web

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

const (
	pageRows = 100
	lastPage = 10_000_000
)

// view is which rows of which answer the reader wants to see. All of it stands in the address.
type view struct {
	Query, At string
	// Sort is the column to sort by, and Filter the words that a row must have. Either may be "".
	Sort       string
	Descending bool
	Filter     string
	Page       int
	// Count asks for the total, although that takes the whole answer.
	Count bool
}

func viewOf(r *protocol.Request) view {
	page, _ := strconv.Atoi(r.Form.Get("page")) // anything else is the first
	return view{
		Query:      r.Form.Get("query"),
		At:         r.Form.Get("at"),
		Sort:       r.Form.Get("sort"),
		Descending: r.Form.Get("order") == "descending",
		Filter:     strings.TrimSpace(r.Form.Get("filter")),
		Page:       min(max(page, 1), lastPage),
		Count:      r.Form.Has("count"),
	}
}

func (v view) link() string {
	pairs := []string{"query", v.Query, "at", v.At, "sort", v.Sort, "filter", v.Filter}
	if v.Descending {
		pairs = append(pairs, "order", "descending")
	}
	if v.Page > 1 {
		pairs = append(pairs, "page", strconv.Itoa(v.Page))
	}
	if v.Count {
		pairs = append(pairs, "count", "1")
	}
	return link("/query", pairs...)
}

func (v view) skipped() int { return (v.Page - 1) * pageRows }

// results is one page of the rows of an answer.
type results struct {
	view
	Grid    Grid
	Columns []column
	// First and Last number the rows shown.
	First, Last int64
	// Total is the number of all rows, and Matching of those that pass the filter. Unless they are known, CountLink
	// leads to them.
	Total, Matching int64
	CountLink       string
	Previous, Next  string
	Downloads       []download
	Chart           *answerChart
	Picture         *picture
}

// column is the head of a column. Its Link sorts by it, then the other way round, and then not at all.
type column struct {
	Name, Link string
	// Order is a value of aria-sort, or "".
	Order string
}

type download struct{ Format, Link string }

func (b *workbench) resultsOf(r *protocol.Request, source queries.Source, q *queries.Query) (*results, error) {
	ctx := r.Context()
	data, err := b.endpoint.Data(r)
	if err != nil {
		return nil, err
	}
	found := &results{view: viewOf(r)}
	if found.Sort != "" || found.Filter != "" {
		err = found.arrange(ctx, source, data, q)
	} else {
		err = found.readInOrder(ctx, source, data, q)
	}
	if err != nil {
		return nil, err
	}
	found.Grid.Names, err = NamesOf(ctx, data, slices.Concat(found.Grid.Rows...))
	if err != nil {
		return nil, err
	}
	found.addLinks(q)
	if q.Form() == queries.Select {
		found.Chart = chartOf(found.Grid)
	} else {
		found.Picture = pictureOf(found.Grid)
	}
	return found, nil
}

// readInOrder reads no further than the page, unless it is asked to count.
func (r *results) readInOrder(ctx context.Context, source, data queries.Source, q *queries.Query) (err error) {
	r.Grid, err = collect(ctx, source, q, r.skipped(), pageRows)
	isPastTheEnd := len(r.Grid.Rows) == 0 && r.Page > 1
	switch {
	case err != nil:
		return err
	case r.Grid.More && r.Count, isPastTheEnd:
		r.Total, err = countRows(ctx, data, q)
	case r.Grid.More:
		counting := r.view
		counting.Count = true
		r.CountLink = counting.link()
	default:
		r.Total = int64(r.skipped() + len(r.Grid.Rows))
	}
	r.Matching = r.Total
	return err
}

// countRows lets the source count if it can, which spares it the decoding of the rows.
func countRows(ctx context.Context, source queries.Source, q *queries.Query) (total int64, err error) {
	// Only a SELECT without FROM parses as a subquery.
	counting, notASubquery := queries.Parse("SELECT (COUNT(*) AS ?rowsOfTheAnswer) { {\n"+q.String()+"\n} }", "")
	if notASubquery == nil {
		err = sequence.Drain(source.Select(ctx, counting), func(row []graph.Term) (err error) {
			total, err = strconv.ParseInt(row[0].Value(), 10, 64)
			return err
		})
		return total, err
	}
	_, rows := rowsOf(ctx, source, q)
	err = sequence.Drain(rows, func([]graph.Term) error {
		total++
		return nil
	})
	return total, err
}

func (r *results) addLinks(q *queries.Query) {
	r.First = int64(r.skipped() + 1)
	r.Last = int64(r.skipped() + len(r.Grid.Rows))
	if r.Page > 1 {
		r.Previous = r.pageLink(r.Page - 1)
	}
	if r.Grid.More {
		r.Next = r.pageLink(r.Page + 1)
	}
	for _, name := range r.Grid.Vars {
		r.Columns = append(r.Columns, r.column(name))
	}
	for _, format := range protocol.Formats(q) {
		address := link(protocol.Path, "query", r.Query, "at", r.At, "format", format.Name, "download", "1")
		r.Downloads = append(r.Downloads, download{Format: format.Name, Link: address})
	}
}

func (v view) pageLink(page int) string {
	v.Page = page
	v.Count = false
	return v.link()
}

func (v view) column(name string) column {
	next := view{Query: v.Query, At: v.At, Filter: v.Filter, Sort: name}
	order := ""
	switch {
	case v.Sort == name && v.Descending:
		order = "descending"
		next.Sort = ""
	case v.Sort == name:
		order = "ascending"
		next.Descending = true
	}
	return column{Name: name, Link: next.link(), Order: order}
}

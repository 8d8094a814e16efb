package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// CountedRows is the usual Content of a Page: the rows of a query, counted by two of its variables, and the first few.
type CountedRows struct {
	// Query is a SELECT without a prologue, for it is run as a subquery too.
	Query string
	// Group and Series are variables, without their question marks.
	Group, Series string
	// Title, if set, is that of the chart in the place of the Page's.
	Title string
	// Order, if set, is what follows ORDER BY for the rows that are shown.
	Order string
}

const (
	// SampleRows is the number of rows that a Page shows of a long list.
	SampleRows = 20
	// maxTallies is far more than a chart can show.
	maxTallies = 20_000
)

// Fill returns the chart and the first rows.
func (c CountedRows) Fill(ctx context.Context, r PageRequest) (Content, error) {
	chart, err := c.Chart(ctx, r)
	if err != nil {
		return Content{}, err
	}
	query := c.Query
	if c.Order != "" {
		query += fmt.Sprintf("ORDER BY %s LIMIT %d", c.Order, SampleRows+1)
	}
	rows, err := selectFirst(ctx, r.Source, query, SampleRows)
	if err != nil {
		return Content{}, err
	}
	rows.Plain = r.forReport
	rows.Names, err = NamesOf(ctx, r.Source, slices.Concat(rows.Rows...))
	return Content{Chart: chart, Rows: rows}, err
}

// Chart counts the rows.
func (c CountedRows) Chart(ctx context.Context, r PageRequest) (*Chart, error) {
	counting := fmt.Sprintf("SELECT ?%s ?%s (COUNT(*) AS ?count) { {\n%s} } GROUP BY ?%[1]s ?%[2]s",
		c.Group, c.Series, c.Query)
	counts, err := selectFirst(ctx, r.Source, counting, maxTallies)
	if err != nil {
		return nil, err
	}
	if counts.More {
		warning.Report(ctx, "chart cut short",
			"the chart counts only %d pairs of %s and %s, and there are more, so its figures are too low",
			maxTallies, c.Group, c.Series)
	}
	var tallies []Tally
	for _, row := range counts.Rows {
		count, err := asCount(row[2])
		if err != nil {
			return nil, err
		}
		tallies = append(tallies, Tally{Group: row[0], Series: row[1], Count: count})
	}
	chart := NewChart(cmp.Or(c.Title, r.page.Title), c.Group, tallies, func(group, series graph.Term) string {
		filters := equalityFilter(c.Group, group) + equalityFilter(c.Series, series)
		return r.QueryLink(fmt.Sprintf("SELECT * { {\n%s}%s\n}", c.Query, filters))
	})
	return chart, nil
}

func asCount(t graph.Term) (int64, error) {
	count, err := strconv.ParseInt(t.Value(), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("the source gave %v as a count", t)
	}
	return count, nil
}

func selectFirst(ctx context.Context, source queries.Source, query string, limit int) (Grid, error) {
	q, err := queries.Parse(query, "")
	if err != nil {
		return Grid{}, err
	}
	return collect(ctx, source, q.OverAllGraphs(), 0, limit)
}

func equalityFilter(variable string, value graph.Term) string {
	if value.IsZero() {
		return ""
	}
	return fmt.Sprintf("\nFILTER(?%s = %v)", variable, value)
}

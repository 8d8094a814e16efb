package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// chart counts rows by group and series. It is drawn as stacked bars, beside a table of the figures.
type chart struct {
	Title, GroupName string
	Series           []series
	Bars             []bar
	Total            figure
	// Hidden is the number of small groups that are left out.
	Hidden int64
}

type series struct {
	Name   string
	Colour int
}

type bar struct {
	Name    string
	Total   figure
	Figures []figure // by series
}

// figure is a count, with the way to its rows, and its place in a bar in hundredths of the longest.
type figure struct {
	series
	Count    int64
	Link     string
	X, Width string
}

// tally is how many rows a group has in a series.
type tally struct {
	group, series graph.Term
	count         int64
}

const (
	maxBars = 30
	colours = 8
)

// newChart lays tallies out. rows returns the link to those of a group and series, either of which may be zero.
func newChart(title, groupName string, tallies []tally, rows func(group, series graph.Term) string) chart {
	c := chart{Title: title, GroupName: groupName, Total: figure{Link: rows(graph.Term{}, graph.Term{})}}
	totals := map[graph.Term]int64{}
	var groups, kinds []graph.Term
	for _, t := range tallies {
		if _, seen := totals[t.group]; !seen {
			groups = append(groups, t.group)
		}
		totals[t.group] += t.count
		c.Total.Count += t.count
		if !slices.Contains(kinds, t.series) {
			kinds = append(kinds, t.series)
		}
	}
	slices.SortFunc(groups, func(a, b graph.Term) int {
		return cmp.Or(cmp.Compare(totals[b], totals[a]), cmp.Compare(a.Value(), b.Value()))
	})
	slices.SortFunc(kinds, func(a, b graph.Term) int { return cmp.Compare(a.Value(), b.Value()) })
	for i, kind := range kinds {
		c.Series = append(c.Series, series{short(kind), i % colours})
	}
	c.Hidden = int64(max(0, len(groups)-maxBars))
	share := func(n int64) string {
		return strconv.FormatFloat(100*float64(n)/float64(max(1, totals[groups[0]])), 'f', 2, 64) + "%"
	}
	for _, group := range groups[:min(len(groups), maxBars)] {
		b := bar{Name: short(group), Total: figure{Link: rows(group, graph.Term{})}}
		for i, kind := range kinds {
			f := figure{series: c.Series[i], Link: rows(group, kind), X: share(b.Total.Count)}
			at := slices.IndexFunc(tallies, func(t tally) bool { return t.group == group && t.series == kind })
			if at >= 0 {
				f.Count = tallies[at].count
			}
			f.Width = share(f.Count)
			b.Total.Count += f.Count
			b.Figures = append(b.Figures, f)
		}
		c.Bars = append(c.Bars, b)
	}
	return c
}

// maxTallies is far more than a chart can show.
const maxTallies = 20_000

// tabulate charts one of this package's queries by two of its variables, and returns its first rows too.
func (s *server) tabulate(ctx context.Context, name, title, group, kind string, plain bool) (chart, grid, error) {
	text := library.Text(name)
	counting, err := queries.Parse(
		fmt.Sprintf("SELECT ?%s ?%s (COUNT(*) AS ?count) { {\n%s} } GROUP BY ?%[1]s ?%[2]s", group, kind, text), "",
	)
	if err != nil {
		return chart{}, grid{}, err
	}
	counts, err := collect(ctx, s.engine, counting.OverAllGraphs(), 0, maxTallies)
	if err != nil {
		return chart{}, grid{}, err
	}
	var tallies []tally
	for _, row := range counts.Rows {
		n, _ := strconv.ParseInt(row[2].Value(), 10, 64) // a COUNT is one
		tallies = append(tallies, tally{row[0], row[1], n})
	}
	c := newChart(title, group, tallies, func(g, k graph.Term) string {
		if plain {
			return ""
		}
		filters := ""
		for i, t := range []graph.Term{g, k} {
			if !t.IsZero() {
				filters += fmt.Sprintf("\nFILTER(?%s = %v)", []string{group, kind}[i], t)
			}
		}
		return link("/query", "query", fmt.Sprintf("SELECT * { {\n%s}%s\n}", text, filters))
	})
	rows, err := collect(ctx, s.engine, library.Query(name), 0, sampleRows)
	rows.Plain = plain
	return c, rows, err
}

const sampleRows = 20

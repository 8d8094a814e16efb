package web

import (
	"cmp"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
)

// Chart counts rows by group and series. It is drawn as stacked bars, beside a table of the figures.
type Chart struct {
	Title, GroupName string
	Series           []legendEntry
	Bars             []bar
	Total            figure
	// Hidden is the number of small groups that are left out.
	Hidden int64
}

type legendEntry struct {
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
	legendEntry
	Count    int64
	Link     string
	X, Width string
}

// Tally is how many rows a group has in a series. Those of the same group and series add up.
type Tally struct {
	Group, Series graph.Term
	Count         int64
}

// RowsLink returns the address of the rows of a group and a series, or "". A zero term stands for all.
type RowsLink func(group, series graph.Term) string

const (
	maxBars = 30
	// colours is the number of them in the style sheet.
	colours = 8
)

// NewChart lays tallies out, the largest group first. rowsLink may be nil.
func NewChart(title, groupName string, tallies []Tally, rowsLink RowsLink) *Chart {
	if rowsLink == nil {
		rowsLink = func(_, _ graph.Term) string { return "" }
	}
	var all graph.Term
	c := &Chart{Title: title, GroupName: groupName, Total: figure{Link: rowsLink(all, all)}}
	counts := map[[2]graph.Term]int64{}
	groupTotals := map[graph.Term]int64{}
	hasSeries := map[graph.Term]bool{}
	var longest int64 = 1
	for _, t := range tallies {
		counts[[2]graph.Term{t.Group, t.Series}] += t.Count
		groupTotals[t.Group] += t.Count
		hasSeries[t.Series] = true
		c.Total.Count += t.Count
		longest = max(longest, groupTotals[t.Group])
	}
	groups := slices.SortedFunc(maps.Keys(groupTotals), func(a, b graph.Term) int {
		return cmp.Or(cmp.Compare(groupTotals[b], groupTotals[a]), compareTerms(a, b))
	})
	allSeries := slices.SortedFunc(maps.Keys(hasSeries), compareTerms)
	for i, series := range allSeries {
		c.Series = append(c.Series, legendEntry{Name: ids.Plain(series), Colour: i % colours})
	}
	shown := min(len(groups), maxBars)
	c.Hidden = int64(len(groups) - shown)
	for _, group := range groups[:shown] {
		b := bar{Name: ids.Plain(group), Total: figure{Link: rowsLink(group, all)}}
		for i, series := range allSeries {
			count := counts[[2]graph.Term{group, series}]
			b.Figures = append(b.Figures, figure{
				legendEntry: c.Series[i],
				Count:       count,
				Link:        rowsLink(group, series),
				X:           percentage(b.Total.Count, longest),
				Width:       percentage(count, longest),
			})
			b.Total.Count += count
		}
		c.Bars = append(c.Bars, b)
	}
	return c
}

func compareTerms(a, b graph.Term) int {
	if a.Value() != b.Value() {
		return cmp.Compare(a.Value(), b.Value())
	}
	return cmp.Compare(a.String(), b.String())
}

func percentage(part, whole int64) string { return percent(float64(part) / float64(whole)) }

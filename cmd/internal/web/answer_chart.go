package web

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
)

// answerChart has a bar for each row of a page of an answer, in their order.
type answerChart struct {
	// Measure is the column that gives the bars their size.
	Measure string
	Bars    []answerBar
	// Upright is for bars that are years, dates or numbers, and so read from left to right.
	Upright bool
	// Greatest is the value of the longest bar.
	Greatest string
	// Partial says that the page has more rows than there are bars.
	Partial bool
}

// answerBar has its measures as percentages of the chart. Offset, Breadth, Middle and Top are those of an upright one.
type answerBar struct {
	Label, Value                 string
	Length                       string
	Offset, Breadth, Middle, Top string
	ShowsLabel                   bool
}

const mostAxisLabels = 6

var (
	// notAMeasure has the names of columns whose numbers say where a row stands, and not how much there is.
	notAMeasure  = regexp.MustCompile(`(?i)^(year|position|rank|volume|issue)$|[a-z]Year$`)
	dateOrNumber = regexp.MustCompile(`^[0-9][-0-9.]*$`)
)

// chartOf returns the chart of some rows, or nil if they do not suit one. They do if a column has only amounts, and
// the columns that do not tell each row from the others.
func chartOf(grid Grid) *answerChart {
	measure := -1
	var labelColumns []int
	for column, name := range grid.Vars {
		isMeasure := !notAMeasure.MatchString(name) && hasOnlyAmounts(grid.Rows, column)
		if isMeasure {
			measure = column
		} else {
			labelColumns = append(labelColumns, column)
		}
	}
	if labelColumns == nil && measure > 0 {
		labelColumns = []int{0}
	}
	if measure < 0 || labelColumns == nil || len(grid.Rows) < 2 || !tellsRowsApart(grid.Rows, labelColumns) {
		return nil
	}
	chart := &answerChart{Measure: grid.Vars[measure], Upright: true}
	var amounts []float64
	for _, row := range grid.Rows {
		label := labelOf(row, labelColumns, grid.Names)
		amount, _ := amountOf(row[measure])
		amounts = append(amounts, amount)
		chart.Bars = append(chart.Bars, answerBar{Label: label, Value: row[measure].Value()})
		chart.Upright = chart.Upright && dateOrNumber.MatchString(label)
	}
	if !chart.Upright && len(chart.Bars) > maxBars {
		chart.Bars = chart.Bars[:maxBars]
		chart.Partial = true
	}
	chart.layOut(amounts[:len(chart.Bars)])
	return chart
}

func (c *answerChart) layOut(amounts []float64) {
	const gap = 0.15 // of the room of an upright bar
	greatest := slices.Max(amounts)
	c.Greatest = c.Bars[slices.Index(amounts, greatest)].Value
	room := 1 / float64(len(c.Bars))
	labelEvery := (len(c.Bars) + mostAxisLabels - 1) / mostAxisLabels
	for i := range c.Bars {
		length := amounts[i] / cmp.Or(greatest, 1)
		bar := &c.Bars[i]
		bar.Length = percent(length)
		bar.Top = percent(1 - length)
		bar.Offset = percent(room * (float64(i) + gap/2))
		bar.Breadth = percent(room * (1 - gap))
		bar.Middle = percent(room * (float64(i) + 0.5))
		bar.ShowsLabel = i%labelEvery == 0
	}
}

func percent(share float64) string { return strconv.FormatFloat(100*share, 'f', 2, 64) + "%" }

// amountOf returns the value of a number that can be drawn as a bar.
func amountOf(t graph.Term) (amount float64, ok bool) {
	amount, isNumber := t.Float64()
	return amount, isNumber && amount >= 0 && !math.IsInf(amount, 0)
}

func hasOnlyAmounts(rows [][]graph.Term, column int) bool {
	return !slices.ContainsFunc(rows, func(row []graph.Term) bool {
		_, ok := amountOf(row[column])
		return !ok
	})
}

func tellsRowsApart(rows [][]graph.Term, columns []int) bool {
	seen := map[string]bool{}
	for _, row := range rows {
		var key []byte
		for _, column := range columns {
			key = append(row[column].Append(key), ' ')
		}
		seen[string(key)] = true
	}
	return len(seen) == len(rows)
}

func labelOf(row []graph.Term, columns []int, names Names) string {
	var parts []string
	for _, column := range columns {
		part := cmp.Or(names[row[column]], ids.Plain(row[column]))
		if part != "" && !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	return clipped(cmp.Or(strings.Join(parts, " · "), "(none)"), 70)
}

package output

import (
	"io"
	"slices"

	"github.com/jedib0t/go-pretty/v6/table"
	"github.com/jedib0t/go-pretty/v6/text"
)

// pageRows is the number of rows in one table. A longer result is several, so that it streams.
const pageRows = 1000

type tableWriter struct {
	w       io.Writer
	columns []string
	rows    [][]Cell
	pages   int
}

func (t *tableWriter) write(cells []Cell) error {
	t.rows = append(t.rows, cells)
	if len(t.rows) < pageRows {
		return nil
	}
	return t.finish()
}

func (*tableWriter) discard() {}

func (t *tableWriter) finish() error {
	if len(t.rows) == 0 && t.pages > 0 {
		return nil
	}
	page := table.NewWriter()
	page.SetStyle(table.StyleLight)
	page.Style().Format.Header = text.FormatDefault
	configs := make([]table.ColumnConfig, len(t.columns))
	widths := make([]int, len(t.columns))
	for i := range configs {
		configs[i] = table.ColumnConfig{Number: i + 1, Align: text.AlignRight, WidthMaxEnforcer: text.WrapSoft}
	}
	for n, cells := range slices.Insert(t.rows, 0, Texts(t.columns...)) {
		row := make(table.Row, len(cells))
		for i, c := range cells {
			shown := Printable(c.Text)
			row[i] = shown
			widths[i] = max(widths[i], text.LongestLineLen(shown))
			if n > 0 && !c.Number && shown != "" {
				configs[i].Align = text.AlignLeft
			}
		}
		if n == 0 {
			page.AppendHeader(row)
		} else {
			page.AppendRow(row)
		}
	}
	if room := Width(t.w); room > 0 {
		for i, limit := range fit(widths, room-3*len(widths)-1) {
			configs[i].WidthMax = limit
		}
	}
	page.SetColumnConfigs(configs)
	t.rows = nil
	t.pages++
	_, err := io.WriteString(t.w, page.Render()+"\n")
	return err
}

// fit narrows the widest columns, which then wrap, until all have room.
func fit(widths []int, room int) []int {
	const narrowest = 12
	for limit := room; ; limit-- {
		total := 0
		for i := range widths {
			widths[i] = min(widths[i], max(limit, narrowest))
			total += widths[i]
		}
		if total <= room || limit <= narrowest {
			return widths
		}
	}
}

package output

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jedib0t/go-pretty/v6/table"
	"github.com/jedib0t/go-pretty/v6/text"
)

// pageRows is the number of rows in one table. A longer result is several, so that it streams.
const pageRows = 1000

// narrowestColumn is the least width to which running text is wrapped. Less would be too hard to read.
const narrowestColumn = 12

// tableWriter writes rows for people. On a terminal no line is wider than the screen: cells wrap between words, and if
// that is not enough, each row becomes a block with a line for each column. Nothing is left out.
type tableWriter struct {
	w io.Writer
	// width is that of the terminal, or 0 for no limit.
	width   int
	columns []string
	rows    [][]Cell
	// written is the number of rows on earlier pages.
	written int
}

func newTableWriter(w io.Writer, columns []string) rowWriter {
	return &tableWriter{w: w, width: Width(w), columns: columns}
}

func (t *tableWriter) write(cells []Cell) error {
	t.rows = append(t.rows, printableCells(cells))
	if len(t.rows) < pageRows {
		return nil
	}
	return t.finish()
}

func printableCells(cells []Cell) []Cell {
	shown := make([]Cell, len(cells))
	for i, c := range cells {
		shown[i] = Cell{Text: Printable(c.Text), Number: c.Number}
	}
	return shown
}

func (*tableWriter) discard() {}

func (t *tableWriter) finish() error {
	if len(t.rows) == 0 && t.written > 0 {
		return nil
	}
	header := printableCells(Texts(t.columns...))
	var page string
	if widths, fits := t.columnWidths(header); fits {
		page = t.grid(header, widths)
	} else {
		page = t.blocks(header)
	}
	t.written += len(t.rows)
	t.rows = nil
	_, err := io.WriteString(t.w, page)
	return err
}

// columnWidths narrows the widest columns until all have room. None gets narrower than its longest word, so that an id
// stays on one line and can be copied.
func (t *tableWriter) columnWidths(header []Cell) (widths []int, fits bool) {
	widths = make([]int, len(header))
	least := make([]int, len(header))
	for _, cells := range append([][]Cell{header}, t.rows...) {
		for i, c := range cells {
			widths[i] = max(widths[i], widestLine(c.Text))
			if t.width > 0 {
				least[i] = max(least[i], narrowestColumn, widestWord(c.Text))
			}
		}
	}
	if t.width == 0 {
		return widths, true
	}
	// Each column has a rule and two spaces, and one more rule ends the line.
	room := t.width - 3*len(widths) - 1
	for limit := room; limit >= 0; limit-- {
		total := 0
		for i := range widths {
			widths[i] = min(widths[i], max(limit, least[i]))
			total += widths[i]
		}
		if total <= room {
			return widths, true
		}
	}
	return nil, false
}

func (t *tableWriter) grid(header []Cell, widths []int) string {
	wrapped := func(cells []Cell) table.Row {
		row := make(table.Row, len(cells))
		for i, c := range cells {
			row[i] = strings.Join(wrap(c.Text, widths[i]), "\n")
		}
		return row
	}
	page := table.NewWriter()
	page.SetStyle(table.StyleLight)
	page.Style().Format.Header = text.FormatDefault
	page.AppendHeader(wrapped(header))
	for _, cells := range t.rows {
		page.AppendRow(wrapped(cells))
	}
	configs := make([]table.ColumnConfig, len(header))
	for i := range configs {
		configs[i] = table.ColumnConfig{Number: i + 1, Align: text.AlignRight}
		hasText := func(cells []Cell) bool { return i < len(cells) && !cells[i].Number && cells[i].Text != "" }
		if slices.ContainsFunc(t.rows, hasText) {
			configs[i].Align = text.AlignLeft
		}
	}
	page.SetColumnConfigs(configs)
	return page.Render() + "\n"
}

// blocks writes each row under its number, with the names of the columns on the left.
func (t *tableWriter) blocks(header []Cell) string {
	if len(t.rows) == 0 {
		return joinLines(wrap("no rows of "+Printable(strings.Join(t.columns, ", ")), t.width))
	}
	indent := 0
	for _, name := range header {
		indent = max(indent, displayWidth(name.Text)+2)
	}
	var lines []string
	for n, cells := range t.rows {
		heading := fmt.Sprintf("── row %d ", t.written+n+1)
		heading += strings.Repeat("─", max(0, t.width-displayWidth(heading)))
		lines = append(lines, wrap(heading, t.width)...)
		for i, c := range cells {
			lines = append(lines, t.field(header[i].Text, c.Text, indent)...)
		}
	}
	return joinLines(lines)
}

// field returns the lines of a value beside its name, or below it if a word needs the whole width.
func (t *tableWriter) field(name, value string, indent int) []string {
	room := t.width - indent
	if room < max(narrowestColumn, widestWord(value)) {
		return append(wrap(name+":", t.width), wrap(value, t.width)...)
	}
	lines := wrap(value, room)
	for i, line := range lines {
		padding := strings.Repeat(" ", indent-displayWidth(name))
		lines[i] = strings.TrimRight(name+padding+line, " ")
		name = ""
	}
	return lines
}

func joinLines(lines []string) string { return strings.Join(lines, "\n") + "\n" }

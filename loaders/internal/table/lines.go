package table

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// ReadLines is Read for a table whose rows are a line each, so that a stray
// quote takes no other row with it. A row may lack the cells after the first few.
func (l Layout) ReadLines(text io.Reader, least int, visit func(Row) error) error {
	if l.bareCR {
		text = lineFeeds{text}
	}
	rows := limit.NewReader(text, "the row", limit.Markup)
	in := bufio.NewReaderSize(rows, 64<<10)
	for number := 1; ; number++ {
		rows.Next()
		line, err := in.ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return fmt.Errorf("line %d: %w", number, err)
		} else if line == "" {
			return nil
		}
		row := Row{Line: number, Cells: Cells(line, l.Comma), Columns: l.Columns}
		if number <= len(l.Above)+1 || row.IsEmpty() || l.isHeader(row.Cells) || strings.HasPrefix(line, "#") {
			continue
		}
		for len(row.Cells) >= least && len(row.Cells) < len(l.Columns) {
			row.Cells = append(row.Cells, "")
		}
		row.Fault = l.check(row, number)
		if err := visit(row); err != nil {
			return err
		}
	}
}

// Cells splits one line. If its quotes do not pair up, they are dropped.
func Cells(line string, comma rune) []string {
	line = strings.TrimRight(line, "\r\n")
	if strings.Contains(line, `"`) {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma = comma
		r.TrimLeadingSpace = comma != '\t'
		if cells, err := r.Read(); err == nil {
			return cells
		}
	}
	return strings.Split(strings.ReplaceAll(line, `"`, ""), string(comma))
}

package table

import (
	"encoding/csv"
	"errors"
	"strings"
	"unicode/utf8"
)

// RowOfLine reads a line, without its ending, of a table in which no cell spans lines. Such a table can be cut at any
// line end and read by several goroutines, which Read cannot do. The row is what Read gives without Warn, except that
// a quote which is not closed spoils only its own line. Its cells are appended to buffer[:0].
//
// isRow is false for a blank line, a row of empty cells and the header.
func (l *Layout) RowOfLine(line string, number int, buffer []string) (row Row, isRow bool) {
	row = Row{Line: number, Columns: l.Columns}
	cells, isPlain := splitPlain(line, byte(l.Comma), buffer[:0])
	if !isPlain {
		cells, row.Fault = splitQuoted(line, l.Comma)
	}
	row.Cells = cells
	switch {
	case row.Fault != "":
	case l.isHeader(cells) || row.IsEmpty():
		return row, false
	case !utf8.ValidString(line):
		row.Fault = notUTF8
	default:
		row.Fault = l.checkLength(row)
	}
	return row, true
}

// splitPlain splits a line whose only quotes stand at both ends of cells, without copying. It reports whether the line
// is such.
func splitPlain(line string, comma byte, cells []string) (_ []string, isPlain bool) {
	hasQuotes := strings.IndexByte(line, '"') >= 0
	for {
		end := strings.IndexByte(line, comma)
		cell := line
		if end >= 0 {
			cell = line[:end]
		}
		if hasQuotes && strings.IndexByte(cell, '"') >= 0 {
			if cell[0] != '"' || len(cell) < 2 || strings.IndexByte(cell[1:], '"') != len(cell)-2 {
				return nil, false
			}
			cell = cell[1 : len(cell)-1]
		}
		cells = append(cells, cell)
		if end < 0 {
			return cells, true
		}
		line = line[end+1:]
	}
}

func splitQuoted(line string, comma rune) (cells []string, fault string) {
	r := csv.NewReader(strings.NewReader(line))
	r.Comma = comma
	cells, err := r.Read()
	malformed, isMalformed := errors.AsType[*csv.ParseError](err)
	if isMalformed {
		return cells, malformed.Err.Error()
	}
	return cells, ""
}

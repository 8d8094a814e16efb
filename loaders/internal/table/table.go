// Package table reads delimited text as people save it: with any common
// separator, a header in any case, lines above the header, and empty rows.
package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// Layout is how a table is written.
type Layout struct {
	// Columns are the names in the header, in lower case with _ for spaces and hyphens.
	Columns []string
	// Header is the names as they are written.
	Header []string
	Comma  rune
	// Warn, if set, lets rows in Windows-1252 be read, and is told of the first. Without it they are faults.
	Warn func(line int, detail string)

	isUTF8 bool // a character beyond ASCII has been seen in UTF-8
	warned bool
	above  int  // lines before the header
	bareCR bool // lines end in CR alone
}

// maxAbove is how many lines may stand above a header.
const maxAbove = 10

var separators = strings.NewReplacer(" ", "_", "-", "_")

// Find looks in the start of a text for a header that is accepted.
func Find(head string, accept func(columns []string) bool) (l Layout, ok bool) {
	l.bareCR = !strings.Contains(head, "\n")
	if l.bareCR {
		head = strings.ReplaceAll(head, "\r", "\n")
	}
	for line := range strings.Lines(head) {
		for _, l.Comma = range ",;\t|" {
			r := csv.NewReader(strings.NewReader(line[:min(len(line), 4096)]))
			r.Comma = l.Comma
			r.TrimLeadingSpace = l.Comma != '\t'
			l.Header, _ = r.Read() // a line that is not CSV is no header
			l.Columns = make([]string, len(l.Header))
			for i, name := range l.Header {
				l.Columns[i] = separators.Replace(strings.ToLower(strings.Join(strings.Fields(name), " ")))
			}
			if len(l.Columns) > 0 && accept(l.Columns) {
				l.isUTF8 = hasUTF8(head)
				return l, true
			}
		}
		l.above++
		if l.above > maxAbove {
			break
		}
	}
	return Layout{}, false
}

// Named returns the columns that have a name. A spreadsheet adds others.
func Named(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return name == "" })
}

// Row is a row of a table.
type Row struct {
	Line    int
	Cells   []string
	Columns []string
	// Fault says why the row cannot be trusted, or is "".
	Fault string
}

// Get returns a cell without the space around it, or "" if there is no such column.
func (r Row) Get(column string) string {
	if i := slices.Index(r.Columns, column); i >= 0 && i < len(r.Cells) {
		return strings.TrimSpace(r.Cells[i])
	}
	return ""
}

// Has reports whether the table has a column.
func (r Row) Has(column string) bool { return slices.Contains(r.Columns, column) }

// IsEmpty reports whether no cell has text.
func (r Row) IsEmpty() bool {
	return r.Fault == "" &&
		!slices.ContainsFunc(r.Cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
}

// Read visits the rows after the header. Blank lines and repeats of the header are no rows.
func (l Layout) Read(text io.Reader, visit func(Row) error) error {
	if l.bareCR {
		text = lineFeeds{text}
	}
	rows := limit.NewReader(text, "a row, or a cell whose quote is not closed,", limit.Markup)
	in := bufio.NewReaderSize(rows, 64<<10)
	for range l.above + 1 {
		if _, err := in.ReadString('\n'); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	r := csv.NewReader(in)
	r.Comma = l.Comma
	r.FieldsPerRecord = -1
	for last := l.above + 1; ; {
		rows.Next()
		cells, err := r.Read()
		row := Row{Cells: cells, Columns: l.Columns}
		switch fault, malformed := errors.AsType[*csv.ParseError](err); {
		case malformed:
			row.Line = fault.StartLine
			row.Fault = fault.Err.Error()
			if fault.Line > fault.StartLine {
				row.Fault += fmt.Sprintf(", which takes all up to line %d with it", fault.Line+l.above+1)
			}
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("after line %d: %w", last, err)
		case l.isHeader(cells) || len(cells) == 1 && len(l.Columns) > 1 && row.IsEmpty():
			continue
		default:
			row.Line, _ = r.FieldPos(0)
			row.Fault = l.check(row, row.Line+l.above+1)
		}
		row.Line += l.above + 1
		last = row.Line
		if err := visit(row); err != nil {
			return err
		}
	}
}

// isHeader knows the header again where files were joined, with the byte-order mark of the later one.
func (l *Layout) isHeader(cells []string) bool {
	return len(cells) == len(l.Header) && strings.TrimPrefix(cells[0], "\uFEFF") == l.Header[0] &&
		slices.Equal(cells[1:], l.Header[1:])
}

// check returns the fault of a row on a line, whose cells it may decode.
func (l *Layout) check(r Row, line int) string {
	if slices.ContainsFunc(r.Cells, func(cell string) bool { return !utf8.ValidString(cell) }) {
		if !l.decode(r.Cells, line) {
			return "it is not UTF-8; save the file as CSV UTF-8"
		}
	} else if l.Warn != nil && !l.isUTF8 && line < watchedLines {
		l.isUTF8 = slices.ContainsFunc(r.Cells, hasUTF8)
	}
	if len(r.Cells) == len(l.Columns) || r.IsEmpty() {
		return ""
	}
	surplus := Row{Cells: r.Cells[min(len(r.Cells), len(l.Columns)):]}
	tooFew := len(r.Cells) < len(Named(l.Columns))
	if tooFew || !surplus.IsEmpty() {
		return fmt.Sprintf("it has %d cells, and the header %d", len(r.Cells), len(l.Columns))
	}
	return ""
}

// lineFeeds reads each CR as LF.
type lineFeeds struct{ io.Reader }

func (l lineFeeds) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	copy(p, bytes.ReplaceAll(p[:n], []byte{'\r'}, []byte{'\n'}))
	return n, err
}

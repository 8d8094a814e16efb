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

// record is a row before it is held against the header.
type record struct {
	cells []string
	// line and lastLine count from the line after the header. lastLine is set only with a fault.
	line, lastLine int
	fault          string
	// hasOpenQuote says that a cell starts with a quote that is never closed.
	hasOpenQuote bool
}

// Read visits the rows after the header. Blank lines and repeats of the header are no rows.
func (l Layout) Read(text io.Reader, visit func(Row) error) error {
	if l.bareCR {
		text = lineFeeds{text}
	}
	rows := limit.NewReader(text, "a row, or a cell whose quote is not closed,", limit.Markup)
	in := bufio.NewReaderSize(rows, 64<<10)
	headerLine := len(l.Above) + 1
	for range headerLine {
		rows.Next()
		_, err := in.ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	next := l.records(in)
	for last := headerLine; ; {
		rows.Next()
		r, err := next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("after line %d: %w", last, err)
		}
		isBlank := len(r.cells) == 1 && len(l.Columns) > 1 && strings.TrimSpace(r.cells[0]) == ""
		if r.fault == "" && (isBlank || l.isHeader(r.cells)) {
			continue
		}
		row := l.row(r, headerLine)
		last = row.Line
		if err := visit(row); err != nil {
			return err
		}
	}
}

// records returns a function that reads the next record, or io.EOF.
func (l *Layout) records(in *bufio.Reader) func() (record, error) {
	if l.Lenient {
		return (&lenientRecords{in: in, comma: string(l.Comma), comments: l.Comments}).next
	}
	r := csv.NewReader(in)
	r.Comma = l.Comma
	r.FieldsPerRecord = -1
	r.LazyQuotes = l.LazyQuotes
	if l.Comments {
		r.Comment = '#'
	}
	return func() (record, error) {
		cells, err := r.Read()
		if err == nil {
			line, _ := r.FieldPos(0)
			return record{cells: cells, line: line}, nil
		}
		fault, isMalformed := errors.AsType[*csv.ParseError](err)
		if !isMalformed {
			return record{}, err
		}
		return record{cells: cells, line: fault.StartLine, lastLine: fault.Line, fault: fault.Err.Error()}, nil
	}
}

// row holds a record against the header.
func (l *Layout) row(r record, headerLine int) Row {
	row := Row{Line: headerLine + r.line, Cells: r.cells, Columns: l.Columns, Fault: r.fault}
	switch {
	case r.lastLine > r.line:
		row.Fault += fmt.Sprintf(", which takes all up to line %d with it", headerLine+r.lastLine)
	case r.hasOpenQuote && len(r.cells) < len(Named(l.Columns)):
		// The cells that are missing may be the ones that were cut off.
		row.Fault = "a quote is not closed"
	case r.fault == "":
		row.Cells = l.fit(row.Cells)
		row.Fault = l.check(row, row.Line)
	}
	return row
}

// fit pads or joins cells, as far as Least and LastIsText allow.
func (l *Layout) fit(cells []string) []string {
	for l.Least > 0 && len(cells) >= l.Least && len(cells) < len(l.Columns) {
		cells = append(cells, "")
	}
	if !l.LastIsText {
		return cells
	}
	last := len(l.Columns) - 1
	for last > 0 && l.Columns[last] == "" {
		last--
	}
	if len(cells) > last+1 {
		comma := string(l.Comma)
		cells[last] = strings.TrimRight(strings.Join(cells[last:], comma), comma)
		cells = cells[:last+1]
	}
	return cells
}

// isHeader knows the header again where files were joined, with the byte-order mark of the later one.
func (l *Layout) isHeader(cells []string) bool {
	return len(cells) == len(l.Header) && strings.TrimPrefix(cells[0], "\uFEFF") == l.Header[0] &&
		slices.Equal(cells[1:], l.Header[1:])
}

const notUTF8 = "it is not UTF-8; save the file as CSV UTF-8"

// check returns the fault of a row on a line, whose cells it may decode.
func (l *Layout) check(r Row, line int) string {
	if slices.ContainsFunc(r.Cells, func(cell string) bool { return !utf8.ValidString(cell) }) {
		if !l.decode(r.Cells, line) {
			return notUTF8
		}
	} else if l.Warn != nil && !l.isUTF8 && line < watchedLines {
		l.isUTF8 = slices.ContainsFunc(r.Cells, hasUTF8)
	}
	return l.checkLength(r)
}

// checkLength returns the fault of a row that has too few cells, or text beyond the last column.
func (l *Layout) checkLength(r Row) string {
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

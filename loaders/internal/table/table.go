// Package table reads delimited text as people save it: with any common
// separator, a header in any case, lines above the header, and empty rows.
package table

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

// Layout is how a table is written.
type Layout struct {
	// Columns are the names in the header, in lower case with _ for spaces and hyphens.
	Columns []string
	// Header is the names as they are written.
	Header []string
	Comma  rune
	// Above has the lines before the header, without their endings.
	Above []string

	// Least, unless it is 0, is how many cells a row needs. Those that it lacks after them are empty.
	Least int
	// LastIsText says that the last column is free text, so that surplus cells are parts of it. Otherwise a surplus
	// cell with text is a fault.
	LastIsText bool
	// Comments says that a line that starts with # is no row.
	Comments bool
	// Lenient is for tables that are typed by hand: a quote that breaks the rules of CSV is text.
	Lenient bool
	// LazyQuotes is that of csv.Reader, for a table that is not Lenient.
	LazyQuotes bool
	// Warn, if set, lets rows in Windows-1252 be read, and is told of the first. Without it they are faults.
	Warn func(line int, detail string)

	isUTF8 bool // a character beyond ASCII has been seen in UTF-8
	warned bool
	bareCR bool // lines end in CR alone
}

const (
	// maxAbove is how many lines may stand above a header, besides comments and blank lines.
	maxAbove = 10
	// sampleBytes is how much of a line is split to tell whether it is a header.
	sampleBytes = 4096
)

var separators = strings.NewReplacer(" ", "_", "-", "_")

// Find looks in the start of a text for a header that is accepted. accept may rename the columns.
func Find(head string, accept func(columns []string) bool) (l Layout, ok bool) {
	l.bareCR = !strings.Contains(head, "\n")
	if l.bareCR {
		head = strings.ReplaceAll(head, "\r", "\n")
	}
	others := 0
	for line := range strings.Lines(head) {
		isRemark := IsRemark(line)
		// Some headers start with #, but not those that follow a long comment.
		mayBeHeader := !isRemark || len(l.Above) <= maxAbove
		if mayBeHeader && l.takeHeader(line, accept) {
			l.isUTF8 = hasUTF8(head)
			return l, true
		}
		l.Above = append(l.Above, strings.TrimRight(line, "\r\n"))
		if !isRemark {
			others++
		}
		if others > maxAbove {
			break
		}
	}
	return Layout{}, false
}

// IsRemark reports whether a line is blank or a comment after #, even with the quotes and the empty cells that a
// spreadsheet adds.
func IsRemark(line string) bool {
	text := strings.TrimLeft(line, "\t,;| \r\n\"")
	return text == "" || text[0] == '#'
}

// takeHeader reports whether a line is an accepted header under some separator, and if so sets it.
func (l *Layout) takeHeader(line string, accept func(columns []string) bool) bool {
	isAccepted := func(text string) bool {
		r := csv.NewReader(strings.NewReader(text))
		r.Comma = l.Comma
		r.TrimLeadingSpace = l.Comma != '\t'
		l.Header, _ = r.Read() // a line that is not CSV is no header
		l.Columns = make([]string, len(l.Header))
		for i, name := range l.Header {
			l.Columns[i] = separators.Replace(strings.ToLower(strings.Join(strings.Fields(name), " ")))
		}
		return len(l.Columns) > 0 && accept(l.Columns)
	}
	sample := line[:min(len(line), sampleBytes)]
	for _, l.Comma = range ",;\t|" {
		if isAccepted(sample) && (sample == line || isAccepted(line)) {
			return true
		}
	}
	return false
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

	asked []bool // by column, in a row from Watched
}

// Watched returns the row such that Unread can tell what was asked of it.
func (r Row) Watched() Row {
	r.asked = make([]bool, len(r.Cells))
	return r
}

// Unread returns the columns of a row from Watched whose cells have text, and that Get was not asked for.
func (r Row) Unread() (columns []string) {
	for i, wasAsked := range r.asked {
		if !wasAsked && i < len(r.Columns) && strings.TrimSpace(r.Cells[i]) != "" {
			columns = append(columns, cmp.Or(r.Columns[i], fmt.Sprintf("(column %d)", i+1)))
		}
	}
	return columns
}

// Get returns a cell without the space around it, or "" if there is no such column.
func (r Row) Get(column string) string {
	i := slices.Index(r.Columns, column)
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	if i < len(r.asked) {
		r.asked[i] = true
	}
	return strings.TrimSpace(r.Cells[i])
}

// HasText reports whether a cell has text. Unlike Get, it does not count as reading the cell.
func (r Row) HasText(column string) bool {
	i := slices.Index(r.Columns, column)
	return i >= 0 && i < len(r.Cells) && strings.TrimSpace(r.Cells[i]) != ""
}

// Has reports whether the table has a column.
func (r Row) Has(column string) bool { return slices.Contains(r.Columns, column) }

// IsEmpty reports whether no cell has text.
func (r Row) IsEmpty() bool {
	return r.Fault == "" &&
		!slices.ContainsFunc(r.Cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
}

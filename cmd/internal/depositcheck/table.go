package depositcheck

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// Kind is one of the two tables of a deposit.
type Kind string

// The kinds.
const (
	Metadata  Kind = "metadata"
	Citations Kind = "citations"
)

var (
	metadataColumns = metacsv.Columns()
	citationColumns = []string{"citing_id", "citing_publication_date", "cited_id", "cited_publication_date"}
	citationIDs     = []string{"citing_id", "cited_id"}
)

func (k Kind) columns() []string {
	if k == Metadata {
		return metadataColumns
	}
	return citationColumns
}

// idColumns returns the columns that say which resources a row is about.
func (k Kind) idColumns() []string {
	if k == Metadata {
		return metadataColumns[:1]
	}
	return citationIDs
}

func (k Kind) open(text io.Reader) (*metacsv.File, error) {
	if k == Metadata {
		return metacsv.Open(text)
	}
	return metacsv.OpenCitations(text)
}

// Table is a file whose header has been found, in any spelling that stemma reads.
type Table struct {
	File *metacsv.File

	kind Kind
	name string
	// linesBefore is the number of lines in the file before the text of the table.
	linesBefore int
	// header has the names of the columns exactly as they are written.
	header []string
	// saving is what is wrong with the bytes of the file, or "".
	saving string
}

// The errors for a file that is a part of a deposit, but not the one that was expected.
var (
	ErrOtherTable = errors.New("it is the other table of a deposit")
	ErrIssue      = errors.New("it has both tables, as the text of an issue has")
)

// headBytes is how much of a file is searched for the header.
const headBytes = 64 << 10

// Open finds the header in the bytes of a file. name is for messages.
func Open(ctx context.Context, kind Kind, name string, saved io.Reader) (*Table, error) {
	first := &firstBytes{from: saved}
	text := bufio.NewReaderSize(loaders.Text(ctx, first), headBytes)
	peeked, err := text.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	head := string(peeked)
	file, err := kind.open(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, explainHeader(kind, head, err))
	}
	t := &Table{File: file, kind: kind, name: name, header: writtenHeader(head, file.Layout())}
	t.saving = savingFault(first.kept)
	file.Warn = func(line int, detail string) {
		t.saving = "it is not in UTF-8"
		warning.Report(ctx, "Windows-1252", "%s, line %d: %s", name, t.linesBefore+line, detail)
	}
	return t, nil
}

// firstBytes is a reader that remembers how its input started.
type firstBytes struct {
	from io.Reader
	kept []byte
}

func (f *firstBytes) Read(p []byte) (int, error) {
	const wanted = 4
	n, err := f.from.Read(p)
	if missing := wanted - len(f.kept); missing > 0 {
		f.kept = append(f.kept, p[:min(n, missing)]...)
	}
	return n, err
}

// explainHeader returns ErrOtherTable if that is why a header was not found, and else err.
func explainHeader(kind Kind, head string, err error) error {
	other := Metadata
	if kind == Metadata {
		other = Citations
	}
	if _, otherErr := other.open(strings.NewReader(head)); otherErr == nil {
		return fmt.Errorf("%w, the %s", ErrOtherTable, other)
	}
	return err
}

func savingFault(first []byte) string {
	startsWith := func(mark string) bool { return bytes.HasPrefix(first, []byte(mark)) }
	switch {
	case startsWith("\xef\xbb\xbf"):
		return "it starts with a byte-order mark"
	case startsWith("PK\x03\x04"):
		return "it is a workbook"
	case startsWith("\x1f\x8b"):
		return "it is compressed"
	case startsWith("\xff\xfe"), startsWith("\xfe\xff"), bytes.IndexByte(first, 0) >= 0:
		return "it is in UTF-16 or UTF-32"
	}
	return ""
}

// writtenHeader returns the names in the header with any space around them, which the layout has lost.
func writtenHeader(head string, layout metacsv.Layout) []string {
	lineEnd := "\n"
	if !strings.Contains(head, lineEnd) {
		lineEnd = "\r"
	}
	r := csv.NewReader(strings.NewReader(strings.Split(head, lineEnd)[layout.LinesAbove]))
	r.Comma = layout.Separator
	r.LazyQuotes = true
	names, _ := r.Read() // the line has been read once, under stricter rules
	return names
}

// Fault is something in the form of a file that keeps OpenCitations' programs from reading it.
type Fault struct {
	Text, Remedy              string
	StopsMeta, StopsValidator bool
	// NeedsChoice says that writing the same columns out again does not mend it.
	NeedsChoice bool
}

// Faults returns what is wrong with the form of the file. A code page shows only once the rows have been read.
func (t *Table) Faults() (faults []Fault) {
	stopsBoth := func(text, remedy string) {
		faults = append(faults, Fault{Text: text, Remedy: remedy, StopsMeta: true, StopsValidator: true})
	}
	layout := t.File.Layout()
	if t.saving != "" {
		stopsBoth(t.saving, "save it as plain CSV, in UTF-8 without a byte-order mark")
	}
	if layout.LinesAbove > 0 {
		stopsBoth(fmt.Sprintf("its header is on line %d", t.linesBefore+layout.LinesAbove+1),
			"remove the lines above it")
	}
	if layout.Separator != ',' {
		names := map[rune]string{';': "semicolons", '\t': "tabs", '|': "vertical bars"}
		faults = append(faults, Fault{
			Text: "its cells are separated by " + names[layout.Separator], Remedy: "save it with commas",
			StopsMeta: true, StopsValidator: layout.Separator == '|',
		})
	}
	if missing := t.MissingColumns(); missing != nil {
		stopsBoth("its header lacks "+strings.Join(missing, ", "), "add each as a column, even if it stays empty")
	}
	var misspelt, surplus []string
	for i, column := range layout.Columns {
		written := column
		if i < len(t.header) {
			written = t.header[i]
		}
		switch {
		case !slices.Contains(t.kind.columns(), column):
			surplus = append(surplus, written)
		case slices.Index(layout.Columns, column) < i:
			faults = append(faults, Fault{
				Text: "it has the column " + column + " twice", Remedy: "remove one",
				StopsMeta: true, StopsValidator: true, NeedsChoice: true,
			})
		case written != column:
			misspelt = append(misspelt, fmt.Sprintf("%.40q for %s", written, column))
		}
	}
	if misspelt != nil {
		stopsBoth("its header has "+strings.Join(misspelt, ", "), "write the names exactly")
	}
	if surplus != nil {
		text := fmt.Sprintf("it has columns that a deposit does not take: %.40q", surplus[:min(len(surplus), 10)])
		faults = append(faults, Fault{Text: text, Remedy: "remove them", StopsValidator: true})
	}
	return faults
}

// MissingColumns returns the columns that the file needs and does not have.
func (t *Table) MissingColumns() (missing []string) {
	written := t.File.Layout().Columns
	for _, column := range t.kind.columns() {
		if !slices.Contains(written, column) {
			missing = append(missing, column)
		}
	}
	if t.kind == Citations && len(missing) == 2 {
		return nil // citations have both dates or neither
	}
	return missing
}

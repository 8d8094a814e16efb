package metacsv

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// OpenCitations is Open for the other table of a deposit, which has the columns citing_id and cited_id.
func OpenCitations(text io.Reader) (*File, error) {
	in := bufio.NewReaderSize(text, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	layout, ok := table.Find(string(head), func(names []string) bool {
		return slices.Contains(names, "citing_id") && slices.Contains(names, "cited_id")
	})
	if !ok {
		return nil, errors.New("it does not have the header of a table of citations: " +
			"citing_id,cited_id or citing_id,citing_publication_date,cited_id,cited_publication_date")
	}
	return &File{layout: layout, text: in}, nil
}

// Layout is how a file is written.
type Layout struct {
	Separator rune
	// LinesAbove is the number of lines before the header.
	LinesAbove int
	// Columns are the names in the header, as Row has them.
	Columns []string
}

// Layout returns what was found when the file was opened.
func (f *File) Layout() Layout {
	return Layout{Separator: f.layout.Comma, LinesAbove: len(f.layout.Above), Columns: slices.Clone(f.layout.Columns)}
}

// ReadAsWritten is Read with the rows that OpenCitations' programs see: a repeat of the header is a row, and a quote
// in the middle of a cell is text.
func (f *File) ReadAsWritten(visit func(Row) error) error {
	same := *f
	same.layout.Header = nil // so that no row equals it
	same.layout.LazyQuotes = true
	return same.Read(visit)
}

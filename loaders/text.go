package loaders

import (
	"bufio"
	"context"
	"io"
	"iter"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// Text returns a file that a person saved as UTF-8 without a byte-order mark. It
// may be in gzip, and an xlsx workbook with one sheet comes as CSV. Reading it ends when ctx does.
func Text(ctx context.Context, r io.Reader) io.Reader {
	text, err := input.Saved(bufio.NewReader(input.Interruptible(ctx, r)))
	if err != nil {
		return failingReader{err}
	}
	return text
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

// List reads values that stand one to a line. It passes over empty lines, lines
// that start with #, and a heading, and takes off the quotes and empty cells
// that a spreadsheet adds. A line that parse refuses ends the list with an error.
func List[T any](r io.Reader, parse func(string) (T, error)) iter.Seq2[T, error] {
	return table.List(r, parse)
}

// IDPairs visits the rows of a table of ids. It has the columns origin and
// target, or else just two columns, whose first row is a header if it has no digit.
func IDPairs(r io.Reader, visit func(origin, target string) error) error {
	return table.IDPairs(r, visit)
}

// LabelledIDPair is a row of a table of decisions on pairs of records.
type LabelledIDPair struct {
	Line                  int
	Origin, Target, Label string
	// Fault says what is wrong with the row, if anything.
	Fault string
}

// LabelledIDPairs visits the rows of a table with the columns origin (or id1), target (or id2) and label (or same).
func LabelledIDPairs(r io.Reader, visit func(LabelledIDPair) error) error {
	return table.LabelledPairs(r, func(row table.LabelledPair) error { return visit(LabelledIDPair(row)) })
}

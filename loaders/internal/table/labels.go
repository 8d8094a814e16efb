package table

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"
)

// LabelledPair is a row of a table of decisions.
type LabelledPair struct {
	Line                  int
	Origin, Target, Label string
	// Fault says what is wrong with the row, if anything.
	Fault string
}

// LabelledPairs visits the rows of a table that has columns for origin, target and label.
func LabelledPairs(r io.Reader, visit func(LabelledPair) error) error {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	indexesIn := func(columns []string) []int {
		return []int{
			indexOfAny(columns, slices.Concat(originColumns, []string{"id1"})),
			indexOfAny(columns, slices.Concat(targetColumns, []string{"id2"})),
			indexOfAny(columns, []string{"label", "same"}),
		}
	}
	layout, ok := Find(string(head), func(columns []string) bool { return slices.Min(indexesIn(columns)) >= 0 })
	if !ok {
		return errors.New("it is neither lines of JSON nor a table with the columns origin, target and label")
	}
	indexes := indexesIn(layout.Columns)
	return layout.Read(in, func(row Row) error {
		switch {
		case row.IsEmpty():
			return nil
		case row.Fault != "":
			return visit(LabelledPair{Line: row.Line, Fault: row.Fault})
		case len(row.Cells) <= slices.Max(indexes):
			return visit(LabelledPair{Line: row.Line, Fault: "it has too few cells"})
		}
		cell := func(i int) string { return strings.TrimSpace(row.Cells[indexes[i]]) }
		return visit(LabelledPair{Line: row.Line, Origin: cell(0), Target: cell(1), Label: cell(2)})
	})
}

package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// The names under which a table gives the origin and the target, those of the comparison's export too.
var (
	originColumns = []string{"origin", "origin_id", "id_origin_db", "original_file_id"}
	targetColumns = []string{"target", "target_id", "id_target_db", "current_id"}
)

// pairLayout is a table with the indexes of its two columns of ids.
type pairLayout struct {
	Layout
	origin, target int
	headerIsPair   bool
}

// IDPairs visits the rows of a table that has columns for origin and target, or else just two columns.
func IDPairs(r io.Reader, visit func(origin, target string) error) error {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	l, ok := findPairLayout(string(head))
	if !ok {
		return errors.New("it must have two columns, or the columns origin and target")
	}
	take := func(cells []string) error {
		return visit(strings.TrimSpace(cells[l.origin]), strings.TrimSpace(cells[l.target]))
	}
	if l.headerIsPair {
		if err := take(l.Header); err != nil {
			return err
		}
	}
	return l.Read(in, func(row Row) error {
		switch {
		case row.IsEmpty():
			return nil
		case row.Fault != "":
			return fmt.Errorf("line %d: %s", row.Line, row.Fault)
		case len(row.Cells) <= max(l.origin, l.target):
			return fmt.Errorf("line %d: it has too few cells", row.Line)
		case strings.TrimSpace(row.Cells[l.origin]+row.Cells[l.target]) == "":
			return fmt.Errorf("line %d: it has text, but none in the two columns of the ids", row.Line)
		}
		return take(row.Cells)
	})
}

func findPairLayout(head string) (l pairLayout, ok bool) {
	l.Layout, ok = Find(head, func(columns []string) bool {
		return indexOfAny(columns, originColumns) >= 0 && indexOfAny(columns, targetColumns) >= 0
	})
	if ok {
		l.origin = indexOfAny(l.Columns, originColumns)
		l.target = indexOfAny(l.Columns, targetColumns)
		return l, true
	}
	l.Layout, ok = Find(head, func(columns []string) bool { return len(Named(columns)) == 2 })
	if !ok {
		return l, false
	}
	var filled []int
	for i, column := range l.Columns {
		if column != "" {
			filled = append(filled, i)
		}
	}
	l.origin, l.target = filled[0], filled[1]
	// Ids have digits, and the names of columns have none.
	l.headerIsPair = strings.ContainsAny(strings.Join(l.Header, ""), "0123456789")
	return l, true
}

func indexOfAny(columns, names []string) int {
	return slices.IndexFunc(columns, func(column string) bool { return slices.Contains(names, column) })
}

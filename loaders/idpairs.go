package loaders

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// idPairColumns are the names under which a table gives the origin and the target, those of the comparison's export too.
var idPairColumns = [2][]string{
	{"origin", "origin_id", "id_origin_db", "original_file_id"},
	{"target", "target_id", "id_target_db", "current_id"},
}

// IDPairs visits the rows of a table of ids. It has the columns origin and
// target, or else just two columns, whose first row is a header if it has no digit.
func IDPairs(r io.Reader, visit func(origin, target string) error) error {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	var at [2]int
	layout, named := table.Find(string(head), func(columns []string) bool {
		for side, names := range idPairColumns {
			at[side] = slices.IndexFunc(columns, func(column string) bool { return slices.Contains(names, column) })
		}
		return min(at[0], at[1]) >= 0
	})
	take := func(cells []string) error {
		return visit(strings.TrimSpace(cells[at[0]]), strings.TrimSpace(cells[at[1]]))
	}
	if !named {
		var ok bool
		layout, ok = table.Find(string(head), func(columns []string) bool { return len(table.Named(columns)) == 2 })
		if !ok {
			return errors.New("it must have two columns, or the columns origin and target")
		}
		at[0] = slices.IndexFunc(layout.Columns, func(column string) bool { return column != "" })
		at[1] = at[0] + 1 + slices.IndexFunc(layout.Columns[at[0]+1:], func(column string) bool { return column != "" })
		if strings.ContainsAny(strings.Join(layout.Header, ""), "0123456789") {
			if err := take(layout.Header); err != nil {
				return err
			}
		}
	}
	return layout.Read(in, func(row table.Row) error {
		switch {
		case row.IsEmpty():
			return nil
		case row.Fault != "":
			return fmt.Errorf("line %d: %s", row.Line, row.Fault)
		case len(row.Cells) <= max(at[0], at[1]):
			return fmt.Errorf("line %d: it has too few cells", row.Line)
		case strings.TrimSpace(row.Cells[at[0]]+row.Cells[at[1]]) == "":
			return fmt.Errorf("line %d: it has text, but none in the two columns of the ids", row.Line)
		}
		return take(row.Cells)
	})
}

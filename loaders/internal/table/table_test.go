package table

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// rowsOf reads a table whose first column is named a, with each row as its line and its cells or its fault.
func rowsOf(t *testing.T, text string, set func(*Layout)) (rows []string) {
	layout, ok := Find(text, func(columns []string) bool { return len(columns) > 1 && columns[0] == "a" })
	if !ok {
		t.Fatalf("no header in %.80q", text)
	}
	set(&layout)
	err := layout.Read(strings.NewReader(text), func(row Row) error {
		content := strings.Join(row.Cells, "|")
		if row.Fault != "" {
			content = "fault"
		}
		rows = append(rows, fmt.Sprint(row.Line, " ", content))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestRowsTypedByHand(t *testing.T) {
	lenient := func(l *Layout) { l.Lenient = true }
	for _, c := range []struct {
		name, rows string
		set        func(*Layout)
		want       []string
	}{
		{"line break", "1;\"x\r\ny\";z\r\n2;;\n", lenient, []string{"2 1|x\ny|z", "4 2||"}},
		{"bare quotes", "1;5\" disk;\"x\" y\n2; \"p;q\" ;r", lenient, []string{`2 1|5" disk|"x" y`, "3 2|p;q|r"}},
		{"stray quote", "1;\"x;y\n2;\"p\";q\n", lenient, []string{"2 1|x|y", "3 2|p|q"}},
		{"cut in a quote", "1;\"x", func(l *Layout) { l.Lenient, l.Least = true, 2 }, []string{"2 fault"}},
		{"short rows", "1;x\n2\n", func(l *Layout) { l.Least = 2 }, []string{"2 1|x|", "3 fault"}},
		{"surplus", "1;x;y;z\n2;x;y;;\n", lenient, []string{"2 fault", "3 2|x|y||"}},
		{"surplus of a text", "1;x;y;z;\n", func(l *Layout) { l.LastIsText = true }, []string{"2 1|x|y;z"}},
		{"comments", "# \"\n1;x;y\n", func(l *Layout) { l.Lenient, l.Comments = true, true }, []string{"3 1|x|y"}},
	} {
		if got := rowsOf(t, "a;b;c\n"+c.rows, c.set); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestHeaderAfterManyComments(t *testing.T) {
	got := rowsOf(t, strings.Repeat("# a remark\n\n", 500)+"A title\na,b\n1,2\n", func(*Layout) {})
	if !slices.Equal(got, []string{"1003 1|2"}) {
		t.Errorf("got %q", got)
	}
}

// Where a table keeps the rules of CSV, leniency changes nothing.
func FuzzLenient(f *testing.F) {
	f.Add("1,\"x\n\"\"y\"\"\"\n\n\"\",2\n3,4,5")
	f.Add("\"1,2\n3,\"4\"5\n")
	f.Fuzz(func(t *testing.T, text string) {
		got := rowsOf(t, "a,b\n"+text, func(l *Layout) { l.Lenient = true })
		r := csv.NewReader(strings.NewReader(text))
		r.FieldsPerRecord = -1
		_, err := r.ReadAll()
		if err != nil || !utf8.ValidString(text) || strings.Contains(text, "\r") || len(text) > maxCellLines {
			return
		}
		if want := rowsOf(t, "a,b\n"+text, func(*Layout) {}); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

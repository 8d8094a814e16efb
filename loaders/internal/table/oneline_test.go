package table

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestRowOfLineAgreesWithRead(t *testing.T) {
	const header = "a,b,c\n"
	layout, _ := Find(header, func(columns []string) bool { return len(columns) == 3 })
	pieces := []string{",", ",", ",", `"`, `"x"`, `""`, "a", "b", "c", " ", "é", "\xff", `"y,z"`}
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		line := ""
		for range random.IntN(8) {
			line += pieces[random.IntN(len(pieces))]
		}
		var want []Row
		err := layout.Read(strings.NewReader(header+line), func(row Row) error {
			want = append(want, row)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		want = slices.DeleteFunc(want, Row.IsEmpty)
		got, isRow := layout.RowOfLine(line, 2, nil)
		if isRow != (len(want) == 1) {
			t.Fatalf("%q: got %v, want %v", line, isRow, want)
		}
		if isRow && (got.Fault != want[0].Fault || got.Fault == "" && !slices.Equal(got.Cells, want[0].Cells)) {
			t.Fatalf("%q: got %+v, want %+v", line, got, want[0])
		}
	}
}

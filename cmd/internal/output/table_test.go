package output

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

func tableOf(t *testing.T, width int, columns []string, rows ...[]Cell) string {
	var b strings.Builder
	records := Records[[]Cell]{Values: Each(rows...), Row: func(row []Cell) []Cell { return row }}
	testenv.Check(t, records.writeRows(&tableWriter{w: &b, width: width, columns: columns}))
	return b.String()
}

func TestTablesFitAndLoseNothing(t *testing.T) {
	const id = "https://example.org/a-long/id_0601"
	texts := []string{
		"", "7", id, "see " + id + " and\nthe next line", strings.Repeat("語", 45), strings.Repeat("x", 130),
		strings.Repeat("on the tides ", 12),
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		width := 10 + random.IntN(150)
		var columns, row []string
		for i := range 1 + random.IntN(14) {
			columns = append(columns, fmt.Sprint("column", i))
			row = append(row, texts[random.IntN(len(texts))])
		}
		got, all := tableOf(t, width, columns, Texts(row...)), strings.Join(row, " ")
		for line := range strings.SplitSeq(got, "\n") {
			if len([]rune(line))+strings.Count(line, "語") > width {
				t.Fatalf("wider than %d:\n%s", width, got)
			}
		}
		whole := strings.ReplaceAll(got, continued+"\n", "")
		for _, piece := range []string{id, "語", "tides", strings.Repeat("x", 130)} {
			if strings.Count(whole, piece) != strings.Count(all, piece) {
				t.Fatalf("%q is lost, or cut without a sign:\n%s", piece, got)
			}
		}
		if width >= len(id) && strings.Count(got, id) != strings.Count(all, id) {
			t.Fatalf("an id is cut although it has room:\n%s", got)
		}
	}
}

func TestRowsBecomeBlocks(t *testing.T) {
	got := tableOf(t, 24, []string{"id", "title"}, Texts("omid:br/0601", "On the tides of the sea"))
	const want = "── row 1 ───────────────\nid     omid:br/0601\ntitle  On the tides of\n       the sea\n"
	if got != want {
		t.Errorf("got\n%s", got)
	}
}

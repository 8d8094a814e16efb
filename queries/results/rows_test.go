package results_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/results"
)

func TestLargeAnswersAreWholeAndInOrder(t *testing.T) {
	text := func(n int) string {
		return fmt.Sprint(strings.Repeat("x", n%19), []string{"", ",", `"`, "\n", "é", " "}[n%6], n)
	}
	for _, count := range []int{4095, 4096, 4097, 60_000} {
		rows := func(yield func([]graph.Term, error) bool) {
			row := make([]graph.Term, 2) // which is valid only until the next
			for n := 0; n < count; n++ {
				row[0] = graph.String(text(n))
				if !yield(row, nil) {
					return
				}
			}
		}
		var asCSV, asJSON bytes.Buffer
		for format, to := range map[results.Format]*bytes.Buffer{results.CSV: &asCSV, results.JSON: &asJSON} {
			if err := results.WriteSolutions(to, format, []string{"a", "b"}, rows); err != nil {
				t.Fatal(err)
			}
		}
		var document struct {
			Results struct {
				Bindings []struct{ A struct{ Value string } }
			}
		}
		jsonErr := json.Unmarshal(asJSON.Bytes(), &document)
		records, err := csv.NewReader(&asCSV).ReadAll()
		if err != nil || jsonErr != nil || len(records) != 1+count || len(document.Results.Bindings) != count {
			t.Fatalf("of %d rows, the CSV has %d records: %v, %v", count, len(records), err, jsonErr)
		}
		for n, binding := range document.Results.Bindings {
			if records[1+n][0] != text(n) || binding.A.Value != text(n) {
				t.Fatalf("row %d is %q in CSV and %q in JSON", n, records[1+n][0], binding.A.Value)
			}
		}
	}
}

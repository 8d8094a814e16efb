package results_test

import (
	"os"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/results"
)

func ExampleWriteSolutions() {
	rows := func(yield func([]graph.Term, error) bool) {
		yield([]graph.Term{graph.LangString("Handschrift", "de")}, nil)
	}
	if err := results.WriteSolutions(os.Stdout, results.TSV, []string{"title"}, rows); err != nil {
		panic(err)
	}
	// Output:
	// ?title
	// "Handschrift"@de
}

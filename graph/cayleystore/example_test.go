package cayleystore_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/cayleystore"
)

func ExampleValue() {
	fmt.Println(cayleystore.Value(graph.LangString("Handschrift", "de")))
	// Output: "Handschrift"@de
}

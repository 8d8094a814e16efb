package openaire_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/openaire"
)

func ExampleSplit() {
	kind, id := openaire.Split("50|invented____::paper")
	fmt.Println(kind, id)
	fmt.Println(openaire.ID(kind.Term(id)))
	// Output:
	// product invented____::paper
	// 50|invented____::paper true
}

package rdf_test

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/loaders/rdf"
)

func ExampleRead() {
	for q, err := range rdf.Read(strings.NewReader(`<copy> <of> <archetype> .`), rdf.TriG, "https://example.org/") {
		fmt.Println(q, err)
	}
	// Output: <https://example.org/copy> <https://example.org/of> <https://example.org/archetype> <nil>
}

package token_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

func ExampleResolve() {
	fmt.Println(token.Resolve("https://example.org/a/b", "../c"))
	// Output: https://example.org/c
}

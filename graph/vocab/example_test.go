package vocab_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph/vocab"
)

func ExampleAbbreviate() {
	fmt.Println(vocab.Abbreviate(vocab.DCTerms + "title"))
	// Output: dcterms:title true
}

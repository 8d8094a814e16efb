package vocab_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph/vocab"
)

func ExampleAbbreviate() {
	fmt.Println(vocab.Abbreviate(vocab.DCTerms + "title"))
	// Output: dcterms:title true
}

func ExampleShorten() {
	fmt.Println(vocab.Shorten(vocab.BK + "44.72"))
	fmt.Println(vocab.Shorten("https://example.org/a"))
	fmt.Println(vocab.Expand("bk:44.72"))
	// Output:
	// bk:44.72 true
	// https://example.org/a false
	// http://uri.gbv.de/terminology/bk/44.72 true
}

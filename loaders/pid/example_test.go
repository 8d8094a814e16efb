package pid_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/pid"
)

func ExampleParse() {
	for _, text := range []string{"DOI:10.5555/A", "https://doi.org/10.5555/A",
		"orcid:https://orcid.org/0000-0000-0000-0001", "https://pubmed.ncbi.nlm.nih.gov/123/"} {
		fmt.Println(pid.Parse(text))
	}
	// Output:
	// doi:10.5555/a true
	// doi:10.5555/a true
	// orcid:0000-0000-0000-0001 true
	// pmid:123 true
}

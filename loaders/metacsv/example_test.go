package metacsv_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/metacsv"
)

func ExampleParseItem() {
	venue := metacsv.ParseItem("Invented Studies [issn:12345679] [omid:br/0605]")
	fmt.Println(venue.Name, venue.IDs[0].PID, venue.OMID())
	// Output: Invented Studies issn:1234-5679 https://w3id.org/oc/meta/br/0605
}

package cayleystore_test

import (
	"context"
	"fmt"
	"os"

	cayley "github.com/cayleygraph/cayley/graph"
	"github.com/cayleygraph/cayley/query/path"
	"github.com/cayleygraph/quad"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/cayleystore"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// This opens a store, adds three statements, and walks from a work to the titles of those that cite it.
func Example() {
	dir := Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	quads := cayleystore.New(store)
	defer quads.Close()

	cites, title := quad.IRI("http://purl.org/spar/cito/cites"), quad.IRI("http://purl.org/dc/terms/title")
	first, second := quad.IRI("https://w3id.org/oc/meta/br/0601"), quad.IRI("https://w3id.org/oc/meta/br/0602")
	err := quads.ApplyDeltas([]cayley.Delta{
		{Action: cayley.Add, Quad: quad.Make(first, title, "On Descent", nil)},
		{Action: cayley.Add, Quad: quad.Make(second, title, "Shared Errors", nil)},
		{Action: cayley.Add, Quad: quad.Make(second, cites, first, nil)},
	}, cayley.IgnoreOpts{})
	if err != nil {
		fmt.Println(err)
		return
	}

	citingTitles := path.StartPath(quads, first).In(cites).Out(title)
	fmt.Println(citingTitles.Iterate(context.Background()).AllValues(quads))
	// Output: ["Shared Errors"] <nil>
}

func ExampleValue() {
	fmt.Println(cayleystore.Value(graph.LangString("Handschrift", "de")))
	// Output: "Handschrift"@de
}

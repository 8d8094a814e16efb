package propagation_test

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func ExamplePropagate() {
	const relations = `{"source":"50|invented____::data","relClass":"IsSupplementTo","target":"50|invented____::paper"}
{"source":"40|invented____::grant","relClass":"produces","target":"50|invented____::paper"}`
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	Must(loaders.Load(ctx, store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(relations)}))

	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
	Must(
		propagation.Propagate(
			ctx,
			env,
			propagation.Options{Rules: []string{"project"}, Row: func(a propagation.Addition) error {
				fmt.Println(a.Subject, a.Predicate, a.Object)
				return nil
			}},
		),
	)
	// Output: 50|invented____::data isProducedBy 40|invented____::grant
}

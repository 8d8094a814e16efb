package decision_test

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func Example() {
	ctx := context.Background()
	dir := Must(os.MkdirTemp("", "stemma"))
	defer func() { _ = os.RemoveAll(dir) }()
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer func() { _ = store.Close() }()
	engine := &queries.Engine{Stores: []*graph.Store{store}}

	pair := Must(decision.NewPair(graph.IRI("https://openalex.org/W12"), graph.IRI("https://w3id.org/oc/meta/br/0601")))
	for _, verdict := range []decision.Verdict{decision.Accepted, decision.Rejected} {
		made := decision.Decision{Pair: pair, Verdict: verdict, Time: time.Now(), Author: "cataloguing"}
		earlier := Must(decision.Read(ctx, engine))
		Must(engine.Update(ctx, Must(earlier.Put(made))))
	}

	for _, d := range Must(decision.Read(ctx, engine)).All() {
		fmt.Println(d.Pair, "were", d.Verdict, "by", d.Author)
	}
	// Output: br:0601 and openalex:W12 were rejected by cataloguing
}

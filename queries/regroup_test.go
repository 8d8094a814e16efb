package queries_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// Rows that are regrouped for their seeks must all arrive, with the slots that only some of them bind.
func TestRegroupedJoins(t *testing.T) {
	const nodes = 70_000
	var (
		quads []graph.Quad
		want  []string
	)
	node := func(n int) graph.Term { return graph.IRI(fmt.Sprint("urn:n", n%nodes)) }
	for n := range nodes {
		quads = append(quads, graph.Quad{S: node(n), P: graph.IRI("urn:next"), O: node(n * 7919)})
		var mark graph.Term
		if n > nodes/2 && n%3 == 0 {
			mark = graph.String(fmt.Sprint(n))
			quads = append(quads, graph.Quad{S: node(n), P: graph.IRI("urn:mark"), O: mark})
		}
		want = append(want, fmt.Sprint(node(n), mark, node(n*7919*7919)))
	}
	slices.Sort(want)
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	q := testenv.Must(queries.Parse(`SELECT ?a ?mark ?c { ?a <urn:next> ?b OPTIONAL { ?a <urn:mark> ?mark } OPTIONAL { ?b <urn:next> ?c } FILTER EXISTS { ?a <urn:next> ?d } }`, ""))
	for _, memory := range []int64{1 << 20, 1 << 30} {
		e := &queries.Engine{Stores: []*graph.Store{store}, Memory: memory}
		if plan := testenv.Must(e.Explain(t.Context(), q)); strings.Count(plan, "regroup") != 2 {
			t.Fatalf("the plan does not regroup twice:\n%s", plan)
		}
		var got []string
		for row, err := range e.Select(t.Context(), q) {
			testenv.Check(t, err)
			got = append(got, fmt.Sprint(row[0], row[1], row[2]))
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("with %d bytes, the %d rows differ from the %d wanted", memory, len(got), len(want))
		}
	}
}

package provenance_test

import (
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestSparkListsTheMergesOfAStore(t *testing.T) {
	if !AllSparkTests() {
		t.Skip("it runs in make test-spark")
	}
	stores := []*graph.Store{TriG(t, history(bases[0], cases)), TriG(t, untidyMerges(0)), TriG(t, untidyMerges(1))}
	for name := range expectedLookups(t) {
		stores = append(stores, Store(t, Shared(t, "provenance/"+name)))
	}
	for _, store := range stores {
		endpoint := Must(queries.NewSparkEndpoint(Spark(t), QuadTable(t, store)))
		got := listed(t, &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}})
		Check(t, endpoint.Close())
		if want := listed(t, local(store).Source); !slices.Equal(got, want) {
			t.Errorf("got\n%q, want\n%q", got, want)
		}
	}
}

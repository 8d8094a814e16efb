package mapping_test

import (
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// onSpark returns an environment that reads and writes a quad table with what a store holds.
func onSpark(t *testing.T, url string, store *graph.Store) rules.Env {
	endpoint := Must(queries.NewSparkEndpoint(url, QuadTable(t, store)))
	endpoint.Pin()
	t.Cleanup(func() { Check(t, endpoint.Close()) })
	return rules.Env{Source: &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}, Endpoint: endpoint}
}

func casesStore(t *testing.T) *graph.Store {
	return sharedStore(t, loaders.Options{}, "cases/meta.zip", "cases/openalex", "cases/br.zip")
}

func needAllSparkTests(t *testing.T) {
	if !AllSparkTests() {
		t.Skip("it runs in make test-spark")
	}
}

func TestCasesOnSpark(t *testing.T) {
	env := onSpark(t, Spark(t), casesStore(t))
	if !AllSparkTests() {
		env.Endpoint = nil // keeping the graphs takes as long as finding them
	}
	checkMapping(t, env, "cases", caseCounts)
	checkUnmapped(t, env, "cases", 2)
	if env.Keeps() {
		checkWhyAndUndo(t, env)
	}
}

func TestRealRecordsAndRDFOnSpark(t *testing.T) {
	needAllSparkTests(t)
	records := sharedStore(t, loaders.Options{}, "real-openalex/meta.zip", "openalex")
	want := mapping.Counts{Mapped: 312, MultiMapped: 227, Inverted: 54}
	checkMapping(t, onSpark(t, Spark(t), records), "real-openalex", want)
	checkRDFOnly(t, onSpark(t, Spark(t), rdfOnly(t)))
}

func TestCasesOnSparkWhileAWorkerDies(t *testing.T) {
	needAllSparkTests(t)
	store := casesStore(t)
	WhileAWorkerDies(t, 10, func(url string) {
		env := onSpark(t, url, store)
		checkMapping(t, env, "cases", caseCounts)
		checkUnmapped(t, env, "cases", 2)
		states := Must(rules.States(t.Context(), env.Source))
		if len(states) != 3 || slices.ContainsFunc(states, func(s rules.State) bool { return s.Stale }) {
			t.Errorf("got %+v, want three fresh graphs", states)
		}
	})
}

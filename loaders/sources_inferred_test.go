package loaders_test

import (
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// commitBareLoad adds a quad to each of some graphs, and keeps no more of the load than format 1 did.
func commitBareLoad(t *testing.T, store *graph.Store, load graph.Load, graphs ...string) {
	tx := Must(store.Begin(t.Context()))
	defer tx.Rollback()
	writer := tx.Writer()
	for _, name := range graphs {
		Check(t, writer.Add(graph.Quad{
			S: graph.IRI("urn:s"), P: graph.IRI("urn:p"), O: graph.String(load.Paths[0]),
			G: graph.IRI(vocab.Stemma + name),
		}))
	}
	tx.Record(load)
	Must(tx.Commit(t.Context()))
}

func TestASourceWithoutARecordGetsOnlyThePathsThatAreSurelyItsOwn(t *testing.T) {
	store := Store(t)
	rows := graph.LoadKind{Kind: "meta-csv", Files: 1}
	works := graph.LoadKind{Kind: "openalex", Files: 1}
	both := graph.Load{Paths: []string{"a.csv", "works"}, Kinds: []graph.LoadKind{rows, works}}
	commitBareLoad(t, store, both, "metaCSV", "openAlex")
	commitBareLoad(t, store, graph.Load{Paths: []string{"b.csv"}, Kinds: []graph.LoadKind{rows}}, "metaCSV")

	snapshot := Must(store.Snapshot())
	defer snapshot.Close()
	sources := Must(loaders.Sources(t.Context(), snapshot))
	if len(sources) != 2 || len(sources[0].Files) != 1 || sources[0].Files[0].Path != "b.csv" {
		t.Fatalf("got %+v, want meta-csv from b.csv alone", sources)
	}
	if len(sources[1].Files) != 0 {
		t.Errorf("openalex is said to come from %v", sources[1].Files)
	}
}

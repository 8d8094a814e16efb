package graph_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// The store in testdata/format1 was written from the quads beside it, and must never be written again.
func TestFormat1OpensWhole(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	Check(t, os.CopyFS(dir, os.DirFS("testdata/format1/store")))
	want := slices.Sorted(strings.Lines(string(Must(os.ReadFile("testdata/format1/quads.nq")))))
	for _, write := range []bool{false, true} {
		store := Must(graph.Open(dir, graph.Options{Write: write}))
		if write {
			more := graph.Quad{
				S: graph.IRI("urn:example:later"),
				P: graph.IRI("urn:example:count"),
				O: graph.String("A Title In The Dictionary"),
			}
			Add(t, store, []graph.Quad{more})
			want = append(want, more.String()+" .\n")
		}
		var got []string
		for _, q := range Collect(t, All(store)) {
			got = append(got, q.String()+" .\n")
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			t.Errorf("it holds %q", got)
		}
		snapshot, mentions := Must(store.Snapshot()), 0
		Check(t, snapshot.Verify(t.Context()))
		Check(t, snapshot.Mentioning([]string{"Old"}, func(graph.ID) error { mentions++; return nil }))
		if stats := Must(snapshot.Stats()); mentions != 1 || len(stats.Loads) != 1 || stats.Loads[0].Added != 10 {
			t.Errorf("%d mentions, and %+v", mentions, stats)
		}
		Check(t, snapshot.Close())
		Check(t, store.Close())
	}
}

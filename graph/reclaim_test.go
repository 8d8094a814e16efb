package graph_test

import (
	"fmt"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

func TestReleasesAndUnloadingGiveSpaceBack(t *testing.T) {
	const records = 10_000
	store := openForWriting(t, t.TempDir(), 8<<20)
	release{records, 0}.load(t, store)
	fresh := bytesOf(t, store)
	for number := 1; number <= 5; number++ {
		got := release{records, number}.load(t, store).Records["row"]
		if got != (graph.RecordChanges{Existed: records, Changed: records / 20}) {
			t.Fatalf("release %d: %+v", number, got)
		}
	}
	verifiedFingerprints(t, store)
	if got := bytesOf(t, store); got > fresh*13/10 {
		t.Errorf("after five releases the store has %d bytes, and a fresh one %d", got, fresh)
	}
	commitWith(t, store, func(tx *graph.Tx, _ *graph.Writer) { tx.ReplaceGroups(releaseGroup) })
	if got := bytesOf(t, store); got > fresh/50 {
		t.Errorf("the empty store has %d bytes of %d", got, fresh)
	}
}

// The budget has room for the marks of only a part of the ids.
func TestReclaimingInSeveralScans(t *testing.T) {
	dir := t.TempDir()
	store := must(graph.Open(dir, graph.Options{Write: true}))
	numbered := func(n int) graph.Quad {
		text := fmt.Sprintf("INSERT DATA { <urn:s> <urn:p> <urn:o%d> . }", n)
		return graph.Quad{S: marker, P: marker, O: graph.String(text), G: modelGraphs[n%2].name}
	}
	const quads = 20_000
	commitWith(t, store, func(_ *graph.Tx, w *graph.Writer) {
		for n := range quads {
			check(t, w.Add(numbered(n)))
		}
	})
	check(t, store.Close())
	store = openForWriting(t, dir, 4<<10)
	commitWith(t, store, func(tx *graph.Tx, w *graph.Writer) {
		for n := 0; n < quads; n += 101 {
			check(t, w.Delete(numbered(n)))
		}
		tx.Reclaim()
	})
	s := must(store.Snapshot())
	for n := range quads {
		if gone := must(s.Lookup(numbered(n).O)) == 0; gone != (n%101 == 0) {
			t.Fatalf("term %d is gone: %v", n, gone)
		}
	}
	check(t, s.Close())
}

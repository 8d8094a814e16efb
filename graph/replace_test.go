package graph_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

func openForWriting(t *testing.T, dir string, memory int64) *graph.Store {
	store := must(graph.Open(dir, graph.Options{Write: true, Memory: memory}))
	t.Cleanup(func() { check(t, store.Close()) })
	return store
}

// commitWith commits what edit does, and verifies the store.
func commitWith(t *testing.T, store *graph.Store, edit func(*graph.Tx, *graph.Writer)) *graph.Fingerprints {
	t.Helper()
	tx := must(store.Begin(t.Context()))
	edit(tx, tx.Writer())
	must(tx.Commit(t.Context()))
	return verifiedFingerprints(t, store)
}

func verifiedFingerprints(t *testing.T, store *graph.Store) *graph.Fingerprints {
	t.Helper()
	s := must(store.Snapshot())
	defer func() { check(t, s.Close()) }()
	check(t, s.Verify(t.Context()))
	return must(s.Fingerprints(t.Context()))
}

func TestFingerprintsFollowContent(t *testing.T) {
	store := openForWriting(t, t.TempDir(), 0)
	release{500, 0}.load(t, store)
	first := verifiedFingerprints(t, store)
	if outcome := (release{500, 0}).load(t, store); outcome.Changes != (graph.Changes{}) {
		t.Errorf("the same release changed %+v", outcome.Changes)
	}
	extra := graph.Quad{S: graph.IRI("urn:s"), P: marker, O: graph.String("extra"), G: releaseGraph}
	more := commitWith(t, store, func(_ *graph.Tx, w *graph.Writer) { check(t, w.Add(extra)) })
	if more.OfPredicate(releaseGroup, marker) == first.OfPredicate(releaseGroup, marker) {
		t.Error("an addition left the fingerprint of its predicate as it was")
	}
	if more.OfPredicate(releaseGroup, rdfType) != first.OfPredicate(releaseGroup, rdfType) {
		t.Error("an addition changed the fingerprint of another predicate")
	}
	last := commitWith(t, store, func(tx *graph.Tx, w *graph.Writer) {
		check(t, w.Delete(extra))
		tx.Reclaim()
	})
	if got, want := last.OfGroup(releaseGroup), first.OfGroup(releaseGroup); got != want {
		t.Errorf("the same quads have the fingerprints %v and %v", got, want)
	}
}

func TestFingerprintsOfVeryManyClasses(t *testing.T) {
	const classes = 1500
	store := openForWriting(t, t.TempDir(), 0)
	class := func(n int) graph.Term { return graph.IRI(fmt.Sprint("urn:Class", n)) }
	instance := func(subject, n int) graph.Quad {
		return graph.Quad{S: subjectNumbered(subject), P: rdfType, O: class(n)}
	}
	commitWith(t, store, func(_ *graph.Tx, w *graph.Writer) {
		for n := range classes {
			check(t, w.Add(instance(1, n)))
		}
	})
	// This makes room, which must not go to a class that has quads among the others.
	before := commitWith(t, store, func(_ *graph.Tx, w *graph.Writer) { check(t, w.Delete(instance(1, 0))) })
	after := commitWith(t, store, func(_ *graph.Tx, w *graph.Writer) { check(t, w.Add(instance(2, classes-1))) })
	if got := after.OfClass(graph.DefaultGroup, class(classes-1)).Quads; got != classes-1024+1 {
		t.Errorf("the classes past the limit have %d quads", got)
	}
	if after.OfClass(graph.DefaultGroup, class(1)) != before.OfClass(graph.DefaultGroup, class(1)) {
		t.Error("a class within the limit changed with another")
	}
	if got := after.OfPredicate(graph.DefaultGroup, rdfType).Quads; got != classes {
		t.Errorf("rdf:type has %d quads", got)
	}
}

func TestFormat1GetsFingerprints(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	check(t, os.CopyFS(dir, os.DirFS("testdata/format1/store")))
	reader := must(graph.Open(dir, graph.Options{}))
	scanned := verifiedFingerprints(t, reader)
	check(t, reader.Close())

	kept := commitWith(t, openForWriting(t, dir, 0), func(tx *graph.Tx, _ *graph.Writer) {
		tx.SetNote("name", []byte("value"))
	})
	var quads int64
	for _, group := range kept.Groups() {
		quads += kept.OfGroup(group).Quads
		if kept.OfGroup(group) != scanned.OfGroup(group) {
			t.Errorf("%s had %v, and has %v", group, scanned.OfGroup(group), kept.OfGroup(group))
		}
	}
	if quads != 10 {
		t.Errorf("the groups have %d quads", quads)
	}
}

func TestErrorOfOnCommitChangesNothing(t *testing.T) {
	store := openForWriting(t, t.TempDir(), 0)
	release{10, 0}.load(t, store)
	refusal := errors.New("refused")
	tx := must(store.Begin(t.Context()))
	tx.ReplaceGroups(releaseGroup)
	tx.SetNote("name", []byte("value"))
	tx.OnCommit(func(*graph.Outcome) error { return refusal })
	if _, err := tx.Commit(t.Context()); !errors.Is(err, refusal) {
		t.Errorf("the commit gave %v", err)
	}
	s := must(store.Snapshot())
	if note := must(s.Note("name")); note != nil || s.Len() != 90 {
		t.Errorf("the store has %d quads and the note %q", s.Len(), note)
	}
	check(t, s.Close())
}

package graph_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gofrs/flock"

	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func copyOfFixture(t *testing.T, format string) (dir string) {
	dir = filepath.Join(t.TempDir(), "store")
	Check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", format, "store"))))
	return dir
}

// The store in testdata/format1 was written from the quads beside it, and must never be written again.
func TestFormat1OpensWhole(t *testing.T) {
	dir := copyOfFixture(t, "format1")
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

func TestFormat1IsMigratedByItsFirstChange(t *testing.T) {
	dir := copyOfFixture(t, "format1")
	before := contents(t, dir)
	reader := Must(graph.Open(dir, graph.Options{}))
	old := Must(reader.Snapshot())

	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	replaceQuads(t, writer, edition(1), nil) // it has none of them
	Check(t, writer.Close())
	before[filepath.Join(dir, "writer.lock")] = ""
	if !maps.Equal(before, contents(t, dir)) || statsOf(t, reader).Format != 1 {
		t.Error("a commit that changes nothing has changed the folder")
	}

	writer = Must(graph.Open(dir, graph.Options{Write: true}))
	for number := 1; number <= 3; number++ {
		replaceQuads(t, writer, edition(number-1), edition(number))
	}
	Check(t, writer.Close())
	stats := statsOf(t, reader)
	if stats.Format != 2 || stats.Quads != old.Len()+editionSize || Must(old.Stats()).Format != 1 {
		t.Errorf("got %+v", stats)
	}
	Check(t, errors.Join(old.Verify(t.Context()), old.Close(), reader.Close()))
	checkNoOldFiles(t, dir, stats)
}

// A release that knows only format 1 takes stemma.lock: a share of it to read, and all of it to write.
func TestLocksOfFormat1AreKept(t *testing.T) {
	t.Parallel()
	dir := copyOfFixture(t, "format1")
	released := flock.New(filepath.Join(dir, "stemma.lock"))
	for _, write := range []bool{false, true} {
		store := Must(graph.Open(dir, graph.Options{Write: write}))
		if Must(released.TryLock()) {
			t.Fatalf("write=%t: a writer of format 1 is let in", write)
		}
		Check(t, store.Close())
		Must(released.TryLock())
		if _, err := graph.Open(dir, graph.Options{Write: write}); !errors.Is(err, graph.ErrInUse) {
			t.Errorf("write=%t: beside a writer of format 1: %v", write, err)
		}
		Check(t, released.Unlock())
	}

	Must(released.TryRLock())
	needed := contents(t, filepath.Join(dir, "pebble"))
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	replaceQuads(t, writer, nil, edition(1))
	replaceQuads(t, writer, edition(1), edition(2))
	Check(t, writer.Close())
	left := contents(t, dir)
	for path, data := range needed {
		if found, ok := left[path]; !ok || found != data {
			t.Errorf("a reader of format 1 has lost %s", path)
		}
	}
	Check(t, released.Unlock())
}

// The store in testdata/format2 was written in two commits, and must never be written again.
// Verify also holds its fingerprints to the way in which they are computed.
func TestFormat2OpensWhole(t *testing.T) {
	want := slices.Sorted(strings.Lines(string(Must(os.ReadFile("testdata/format2/quads.nq")))))
	store := Must(graph.Open(copyOfFixture(t, "format2"), graph.Options{Write: true}))
	defer func() { Check(t, store.Close()) }()
	check := func() {
		var got []string
		for _, q := range Collect(t, All(store)) {
			got = append(got, q.String()+" .\n")
		}
		slices.Sort(got)
		snapshot := Must(store.Snapshot())
		note := string(Must(snapshot.Note("example")))
		Check(t, errors.Join(snapshot.Verify(t.Context()), snapshot.Close()))
		if !slices.Equal(got, want) || note != "a note" {
			t.Errorf("it holds %q, and the note %q", got, note)
		}
	}
	check()
	replaceQuads(t, store, nil, edition(1))
	replaceQuads(t, store, edition(1), nil)
	check()
}

func TestFormat1TakesAWordIndex(t *testing.T) {
	store := must(graph.Open(copyOfFixture(t, "format1"), graph.Options{Write: true}))
	tx := must(store.Begin(t.Context()))
	tx.IndexWords()
	must(tx.Commit(t.Context()))
	s := must(store.Snapshot())
	if state := must(s.WordIndex()); !state.Current {
		t.Errorf("the index is %+v", state)
	}
	check(t, s.Verify(t.Context()))
	check(t, s.Close())
	check(t, store.Close())
}

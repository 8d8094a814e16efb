package loaders_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestLoadResumes(t *testing.T) {
	dir, home := t.TempDir(), filepath.Join(t.TempDir(), "store")
	write := func(name, word string) {
		var b strings.Builder
		for i := range 2500 {
			fmt.Fprintf(&b, "<urn:%s:%d> <urn:p> \"%s\" .\n_:b%[2]d <urn:q> \"%[2]d\" .\n", word, i, strings.Repeat(word, 300))
		}
		Write(t, dir, name, []byte(b.String()+"junk\n"))
	}
	load := func() (summary loaders.Summary, err error) {
		store := Must(graph.Open(home, graph.Options{Write: true}))
		summary, err = loaders.Load(t.Context(), store, []string{dir}, loaders.Options{})
		Check(t, store.Abandon())
		return summary, err
	}
	write("a.nt", "one")
	write("b.nt", "two")
	write("c.nt", "six")
	broken := Write(t, dir, "d.nt.gz", []byte("\x1f\x8b\x08 cut short"))
	for range 2 {
		if _, err := load(); err == nil || !strings.Contains(err.Error(), "resume") {
			t.Fatal(err)
		}
	}
	if _, err := graph.Open(home, graph.Options{}); !errors.Is(err, graph.ErrNoStore) {
		t.Fatalf("a failed load has left a store: %v", err)
	}
	Check(t, os.Remove(broken))
	write("b.nt", "ten")
	write("d.nt", "two")
	summary := Must(load())
	if summary.Resumed != 2 || summary.Files != 4 || summary.Read != 20_000 || summary.Skipped != 4 {
		t.Errorf("%+v", summary)
	}
	if _, err := os.Stat(filepath.Join(home, "checkpoint")); err == nil {
		t.Error("the checkpoint is left")
	}
	store := Must(graph.Open(home, graph.Options{}))
	defer func() { Check(t, store.Close()) }()
	snapshot := Must(store.Snapshot())
	Check(t, errors.Join(snapshot.Verify(t.Context()), snapshot.Close()))
	lines := func(store *graph.Store) (all []string) {
		for _, q := range Collect(t, All(store)) {
			all = append(all, q.String())
		}
		slices.Sort(all)
		return all
	}
	if !slices.Equal(lines(store), lines(Store(t, dir))) {
		t.Error("the store differs from that of one whole load")
	}
}

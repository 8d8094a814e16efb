package checkpoint_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestLoadResumes(t *testing.T) {
	dir, home := t.TempDir(), filepath.Join(t.TempDir(), "store")
	write := func(name, word string) {
		var b strings.Builder
		for i := range 2500 {
			fmt.Fprintf(&b, "<urn:%s:%d> <urn:p> \"%s\" .\n_:b%[2]d <urn:q> \"%[2]d\" .\n",
				word, i, strings.Repeat(word, 300))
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
	if !slices.Equal(storedLines(t, store), storedLines(t, Store(t, dir))) {
		t.Error("the store differs from that of one whole load")
	}
}

// storedLines leaves out the positions of files, which count the loads.
func storedLines(t *testing.T, store *graph.Store) (all []string) {
	for _, q := range Collect(t, All(store)) {
		if q.P.Value() != vocab.Stemma+"position" {
			all = append(all, q.String())
		}
	}
	slices.Sort(all)
	return all
}

// writeAllKinds writes files that are each large enough to end a stage.
func writeAllKinds(t *testing.T, dir string) (paths []string) {
	filler := strings.Repeat("long ", 1000)
	for _, f := range [][3]string{
		{"a.csv", "id,title,author,pub_date,venue,volume,issue,page,type,publisher,editor\n",
			"omid:br/06%d0 doi:10.1234/%[1]d1,%s,,,,,,,book,,\n"},
		{"b.json", "", `{"id":"50|doi_________::%032d","mainTitle":"A title","type":"publication","unread":"%s"}` +
			"\n"},
		{"c.pp", "", "003@ $0%09d\n021A $a%s\n045R $aST 250\n\n"},
		{"d.jsonl", "", `{"id":"https://openalex.org/W1%d","ids":{"doi":"https://doi.org/10.1234/%[1]d"},` +
			`"title":"Old","updated_date":"2020-01-01","unread":"%s"}` + "\n"},
		{"e.jsonl", "", `{"id":"https://openalex.org/W1%d1","ids":{"pmid":"1%[1]d",` +
			`"doi":"https://doi.org/10.1234/%[1]d1"},"title":"New","updated_date":"2021-01-01",` +
			`"unread":"%s"}` + "\n"},
	} {
		b := []byte(f[1])
		for i := 1; i < 450; i++ {
			b = fmt.Appendf(b, f[2], i, filler)
		}
		paths = append(paths, Write(t, dir, f[0], b))
	}
	return paths
}

// A load of one file has no stages, so loading the files in turn tells what a load in stages must give.
func TestEveryKindIsResumed(t *testing.T) {
	for _, opts := range []loaders.Options{{}, {NeededOnly: true}} {
		dir, inTurn, whole, interrupted := t.TempDir(), Store(t), Store(t), Store(t)
		for _, path := range writeAllKinds(t, dir) {
			Must(loaders.Load(t.Context(), inTurn, []string{path}, opts))
		}
		last := Write(t, dir, "f.jsonl",
			[]byte(`{"id":"https://openalex.org/W9"}`+"\n"+`{"id":"https://openalex.org/W`+"\n"))
		strict := opts
		strict.Strict = true
		_, err := loaders.Load(t.Context(), interrupted, []string{dir}, strict)
		if !errors.Is(err, loaders.ErrResumable) {
			t.Fatal(err)
		}
		Check(t, os.Remove(last))
		got := Must(loaders.Load(t.Context(), interrupted, []string{dir}, strict))
		want := Must(loaders.Load(t.Context(), whole, []string{dir}, strict))
		if got.Resumed != 5 || len(want.Kinds) != 4 || want.Superseded == 0 || want.Unneeded > 0 != opts.NeededOnly {
			t.Errorf("%d files were resumed, of %+v", got.Resumed, want)
		}
		// OpenAIRE's reader holds some quads back, which the end of a stage must not lose.
		isOther := func(q string) bool { return !strings.Contains(q, "doi_____") }
		n := len(slices.DeleteFunc(storedLines(t, whole), isOther))
		if int64(n) != want.Kinds[0].Read {
			t.Errorf("%d quads of OpenAIRE are stored, of %+v", n, want.Kinds[0])
		}
		got.Resumed, got.Notes = 0, nil
		if !reflect.DeepEqual(got, want) {
			t.Errorf("the summary is %+v, want %+v", got, want)
		}
		for name, store := range map[string]*graph.Store{"whole": whole, "interrupted": interrupted} {
			if got, want := storedLines(t, store), storedLines(t, inTurn); !slices.Equal(got, want) {
				t.Errorf("the %s load gives %d quads, and the files in turn %d or other ones",
					name, len(got), len(want))
			}
		}
	}
}

func TestDamagedStageIsReadAgain(t *testing.T) {
	dir, home := t.TempDir(), t.TempDir()
	writeAllKinds(t, dir)
	store := Must(graph.Open(home, graph.Options{Write: true}))
	defer func() { Check(t, store.Close()) }()
	broken := Write(t, dir, "f.nt.gz", []byte("\x1f\x8b\x08 cut short"))
	_, err := loaders.Load(t.Context(), store, []string{dir}, loaders.Options{NoCheckpoint: true})
	if err == nil || errors.Is(err, loaders.ErrResumable) {
		t.Fatal(err)
	}
	_, err = loaders.Load(t.Context(), store, []string{dir}, loaders.Options{})
	if !errors.Is(err, loaders.ErrResumable) {
		t.Fatal(err)
	}
	Check(t, os.Remove(broken))
	stages := Must(filepath.Glob(filepath.Join(home, "checkpoint", "????????????*-0")))
	// The two largest stages are each that of one of the five files.
	slices.SortFunc(stages, func(a, b string) int { return int(Must(os.Stat(b)).Size() - Must(os.Stat(a)).Size()) })
	for _, path := range stages[:2] {
		data := Must(os.ReadFile(path))
		data[len(data)/2] ^= 1
		Check(t, os.WriteFile(path, data, 0o666))
	}
	summary := Must(loaders.Load(t.Context(), store, []string{dir}, loaders.Options{}))
	if summary.Resumed != 3 || !slices.Equal(storedLines(t, store), storedLines(t, Store(t, dir))) {
		t.Errorf("%d files were resumed, or the store differs from that of one whole load", summary.Resumed)
	}
}

// stoppingAt makes a load that ends when it meets the bad line in a member.
func stoppingAt(t *testing.T, member string) (context.Context, loaders.Options) {
	ctx, cancel := context.WithCancel(t.Context())
	return ctx, loaders.Options{Warn: func(p loaders.Problem) {
		if slices.Contains(p.Members, member) {
			cancel()
		}
	}}
}

func TestArchiveIsResumedInside(t *testing.T) {
	member := func(n, lines int) (text []byte) {
		for i := range lines {
			text = fmt.Appendf(text, "<urn:s%d> <urn:p%d> \"%s\" .\n", n, i, strings.Repeat("long ", 2000))
		}
		return append(text, "junk\n"...)
	}
	var inner, outer bytes.Buffer
	z, archive := zip.NewWriter(&inner), tar.NewWriter(&outer)
	for n := range 12 { // which makes it too large to be one task
		Must(Must(z.CreateHeader(&zip.FileHeader{Name: fmt.Sprint(n, ".nt")})).Write(member(n, 110)))
	}
	Check(t, z.Close())
	for i, data := range [][]byte{member(20, 900), inner.Bytes(), member(21, 1)} {
		Check(t, archive.WriteHeader(&tar.Header{Name: []string{"a.nt", "b.zip", "c.nt"}[i], Size: int64(len(data))}))
		Must(archive.Write(data))
	}
	Check(t, archive.Close())
	paths, store, whole := []string{Write(t, t.TempDir(), "dump.tar", outer.Bytes())}, Store(t), Store(t)
	for _, last := range []string{"4.nt", "10.nt"} {
		ctx, opts := stoppingAt(t, last)
		if _, err := loaders.Load(ctx, store, paths, opts); !errors.Is(err, loaders.ErrResumable) {
			t.Fatal(err)
		}
	}
	got := Must(loaders.Load(t.Context(), store, paths, loaders.Options{}))
	want := Must(loaders.Load(t.Context(), whole, paths, loaders.Options{}))
	// Five members come before the first stop, and eleven before the second.
	if got.Resumed <= 5 || got.Resumed > 11 || want.Added != 900+12*110+1 || want.Skipped != 14 {
		t.Errorf("%d members were resumed, of %+v", got.Resumed, want)
	}
	got.Resumed, got.Notes = 0, nil
	if !reflect.DeepEqual(got, want) || !slices.Equal(storedLines(t, store), storedLines(t, whole)) {
		t.Errorf("the summary is %+v, want %+v; or the quads differ", got, want)
	}
}

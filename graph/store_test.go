package graph_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

func filled(t *testing.T, quads ...graph.Quad) (dir string) {
	dir = filepath.Join(t.TempDir(), "store")
	store := must(graph.Open(dir, graph.Options{Write: true}))
	tx := must(store.Begin(t.Context()))
	w := tx.Writer()
	for _, q := range quads {
		check(t, w.Add(q))
	}
	must(tx.Commit(t.Context()))
	check(t, store.Close())
	return dir
}

func snapshotOf(t *testing.T, dir string) *graph.Snapshot {
	store := must(graph.Open(dir, graph.Options{}))
	s := must(store.Snapshot())
	t.Cleanup(func() { check(t, errors.Join(s.Close(), store.Close())) })
	return s
}

// The terms sit at the edges of what an id can hold.
func TestTermsKeepTheirSpelling(t *testing.T) {
	var terms []graph.Term
	const metaPaths = `br/0601 br/601 br/00601 br/0 br/06010 br/0601/ br/0601/prov/ br/0601/prov br/0601/prov/se/1
		br/0601/prov/se/01 br/0601/prov/se/0 br/0601/prov/se/63 br/0601/prov/se/64 br/0601/prov/se/
		br/0601/prov/se/1x xx/0601 br ra/04398046511103 ra/04398046511104 ra/04398046511103/prov/se/63
		id/0999999999999999999999`
	for rest := range strings.FieldsSeq(metaPaths) {
		iri := vocab.Meta + rest
		terms = append(terms, graph.IRI(iri), graph.String(iri), graph.String("The entity '"+iri+"' has been created."))
	}
	const numbers = `0 -0 1 01 +1 -1 - 99999999999999 -99999999999999 100000000000000 9223372036854775808 1.0 x`
	for text := range strings.FieldsSeq(numbers) {
		terms = append(
			terms,
			graph.Typed(text, vocab.XSDInteger),
			graph.IRI("https://openalex.org/W"+text),
			graph.IRI("https://openalex.org/"+text),
		)
	}
	for _, zone := range []string{"", "Z", "+00:00", "-00:00", "+01:00", ".000Z", "z"} {
		terms = append(
			terms,
			graph.Typed("2022-07-28T15:38:17"+zone, vocab.XSDDateTime),
			graph.Typed("0000-99-00T00:00:00"+zone, vocab.XSDDateTime),
		)
	}
	terms = append(
		terms,
		graph.String(""),
		graph.IRI(""),
		graph.LangString("a", "en-GB"),
		graph.LangString("a", "en-gb"),
		graph.Typed("", strings.Repeat("long", 100)),
		graph.String(strings.Repeat("x", 1<<20)),
	)
	want := model{}
	var quads []graph.Quad
	for _, term := range terms {
		quads = append(quads, graph.Quad{S: graph.IRI("urn:s"), P: graph.IRI("urn:p"), O: term})
		want[quads[len(quads)-1]] = true
	}
	got := read(t, snapshotOf(t, filled(t, quads...)), graph.Quad{})
	for q := range want {
		if !got[q] {
			t.Errorf("%.100s did not come back", q.O)
		}
	}
	if len(got) != len(want) {
		t.Errorf("got %d terms, want %d", len(got), len(want))
	}
	if graph.Typed("x", vocab.XSDString) != graph.String("x") {
		t.Error(`"x" and "x"^^xsd:string differ`)
	}
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	dir := filled(t)
	check(t, os.WriteFile(filepath.Join(dir, "FORMAT"), []byte("stemma store format 3\n"), 0o666))
	for _, write := range []bool{false, true} {
		_, err := graph.Open(dir, graph.Options{Write: write})
		if !errors.Is(err, graph.ErrFormat) || !strings.Contains(err.Error(), "format 3") {
			t.Errorf("write=%t: %v", write, err)
		}
	}
}

func TestOpenLeavesOtherFoldersAlone(t *testing.T) {
	dir := t.TempDir()
	if _, err := graph.Open(filepath.Join(dir, "none"), graph.Options{}); !errors.Is(err, graph.ErrNoStore) {
		t.Errorf("reading a missing store: %v", err)
	}
	check(t, must(graph.Open(filepath.Join(dir, "new"), graph.Options{Write: true})).Abandon())
	check(t, os.Mkdir(filepath.Join(dir, "scratch"), 0o777))
	if _, err := graph.Open(dir, graph.Options{Write: true}); err == nil {
		t.Error("a folder with other things in it became a store")
	}
	if entries := must(os.ReadDir(dir)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

// The commit is cancelled at each report of progress in turn, until one is too late.
func TestCancelledCommitChangesNothing(t *testing.T) {
	store := must(graph.Open(t.TempDir(), graph.Options{Write: true}))
	defer func() { check(t, store.Close()) }()
	for at := int32(1); ; at++ {
		tx, r := must(store.Begin(t.Context())), rand.New(rand.NewPCG(1, 1))
		w := tx.Writer()
		for range 40_000 {
			check(t, w.Add(randomQuad(r, 5000)))
		}
		var reports atomic.Int32
		ctx, cancel := context.WithCancel(t.Context())
		tx.Progress = func(float64) {
			if reports.Add(1) == at {
				cancel()
			}
		}
		_, err := tx.Commit(ctx)
		cancel()
		if err == nil && at > 3 {
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("at report %d: got %v", at, err)
		}
		agree(t, must(store.Snapshot()), model{}, graph.Quad{})
	}
}

func TestVerifyFindsAFlippedByte(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var quads []graph.Quad
	for range 20_000 {
		quads = append(quads, randomQuad(r, 5000))
	}
	dir := filled(t, quads...)
	table := must(filepath.Glob(filepath.Join(dir, "pebble", "*.sst")))[0]
	data := must(os.ReadFile(table))
	for _, at := range []int{10, len(data) / 3, len(data) * 3 / 4} {
		data[at] ^= 0x10
		check(t, os.WriteFile(table, data, 0o666))
		data[at] ^= 0x10
		store := must(graph.Open(dir, graph.Options{}))
		s, err := store.Snapshot()
		if err == nil {
			err = s.Verify(t.Context())
			_ = s.Close() // repeats the error
		}
		check(t, store.Close())
		if !errors.Is(err, graph.ErrCorrupt) {
			t.Errorf("byte %d: got %v", at, err)
		}
	}
}

// A change too large for memory lands as many files, with terms that recur in many segments.
func TestLargeChangeInLittleMemory(t *testing.T) {
	store := must(graph.Open(t.TempDir(), graph.Options{Write: true, Memory: 8 << 20}))
	r, m := rand.New(rand.NewPCG(5, 5)), model{}
	var example graph.Quad
	for range 2 {
		tx := must(store.Begin(t.Context()))
		w := tx.Writer()
		for range 120_000 {
			example = randomQuad(r, 30_000)
			m[example] = true
			check(t, w.Add(example))
		}
		must(tx.Commit(t.Context()))
	}
	agree(t, must(store.Snapshot()), m, example)
	check(t, store.Close())
}

func TestWithPrefixFindsSnapshotsOfAnyNumber(t *testing.T) {
	for _, entity := range []string{vocab.Meta + "br/0604", "http://example.org/ra/4"} {
		var quads []graph.Quad
		for _, name := range []string{"/prov/se/1", "/prov/se/63", "/prov/se/64", "/prov/se/123456", "3/prov/se/1"} {
			quads = append(quads, graph.Quad{S: graph.IRI("urn:s"), P: graph.IRI("urn:p"), O: graph.IRI(entity + name)})
		}
		s := snapshotOf(t, filled(t, quads...))
		ids, ok, err := s.WithPrefix(entity + "/prov/se/")
		check(t, err)
		found := map[graph.Term]bool{}
		for _, id := range ids {
			found[must(s.Term(id))] = true
		}
		for i, q := range quads {
			if !ok || found[q.O] != (i < 4) {
				t.Errorf("%v: found is %t", q.O, found[q.O])
			}
		}
	}
}

func ExampleOpen() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()

	tx := must(store.Begin(ctx))
	defer tx.Rollback()
	title := graph.Quad{
		S: graph.IRI("urn:book"),
		P: graph.IRI("http://purl.org/dc/terms/title"),
		O: graph.LangString("Stammbäume", "de"),
	}
	if err := tx.Writer().Add(title); err != nil {
		panic(err)
	}
	fmt.Println(must(tx.Commit(ctx)).Added)

	snapshot := must(store.Snapshot())
	defer snapshot.Close()
	for q, err := range snapshot.Quads(ctx, graph.Quad{S: title.S}) {
		fmt.Println(q.O, err)
	}
	// Output:
	// 1
	// "Stammbäume"@de <nil>
}

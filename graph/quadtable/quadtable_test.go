package quadtable_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func awkwardText(r *rand.Rand) string {
	pieces := []string{`"`, `\`, "<", ">", "@en", "^^<x>", "_:", "\n", "\x00", " ", "é", "😀", "a", `\u0041`}
	var text strings.Builder
	for range r.IntN(5) {
		text.WriteString(pieces[r.IntN(len(pieces))])
	}
	return text.String()
}

func awkwardTerm(r *rand.Rand) graph.Term {
	text := awkwardText(r)
	terms := []graph.Term{
		graph.IRI(text), graph.Blank(fmt.Sprint("b", r.IntN(9))), graph.String(text), graph.LangString(text, "pt-BR"),
		graph.Typed(text, "urn:"+awkwardText(r)),
	}
	return terms[r.IntN(len(terms))]
}

func TestEachTermHasItsOwnCell(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		term := awkwardTerm(r)
		back, err := quadtable.Decode(quadtable.Encode(term))
		if err != nil || back != term {
			t.Fatalf("%v came back as %v, %v", term, back, err)
		}
	}
	for _, cell := range []string{"a", "<a", `"`, `"a"b`, `"a"@`, `"a"^^b`, "_:", `"a"^^<\x>`} {
		if term, err := quadtable.Decode(cell); err == nil {
			t.Errorf("%s was read as %v", cell, term)
		}
	}
}

// seededStore has more predicates than get a folder, some of which differ only in case or are too long for a name.
func seededStore(t *testing.T, seed uint64) *graph.Store {
	t.Helper()
	r := rand.New(rand.NewPCG(seed, 3))
	graphs := []graph.Term{{}, graph.IRI("urn:g"), graph.Blank("g"), graph.IRI("urn:stemma:openAlex")}
	var quads []graph.Quad
	for i := range 3000 {
		name := []string{"Name", "name", "../" + strings.Repeat("long", 99), "2026-01-01"}[r.IntN(4)]
		predicate := graph.IRI(fmt.Sprint("urn:", r.IntN(80), ":", name))
		quads = append(quads, graph.Quad{
			S: graph.Blank(fmt.Sprint("b", i%50)), P: predicate, O: awkwardTerm(r), G: graphs[r.IntN(len(graphs))],
		})
	}
	store := testenv.TriG(t, "<urn:stemma:rule:x> { <urn:a> <urn:0:name> 1 }")
	testenv.Add(t, store, quads)
	return store
}

func linesOf(t *testing.T, stores ...*graph.Store) (lines []string) {
	t.Helper()
	for _, store := range stores {
		for q, err := range testenv.All(store) {
			testenv.Check(t, err)
			lines = append(lines, q.String())
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func export(ctx context.Context, store *graph.Store, dir string, opts quadtable.Options) (*quadtable.Exported, error) {
	snapshot := testenv.Must(store.Snapshot())
	exported, err := quadtable.Export(ctx, snapshot, dir, opts)
	return exported, errors.Join(err, snapshot.Close())
}

func wantQuadsOf(t *testing.T, dir string, stores ...*graph.Store) {
	t.Helper()
	got, want := linesOf(t, testenv.Store(t, dir)), linesOf(t, stores...)
	if !slices.Equal(got, want) {
		t.Fatalf("the table loads as %d quads, which are not the %d that were exported", len(got), len(want))
	}
}

func TestTableLoadsAsTheSameQuads(t *testing.T) {
	store := seededStore(t, 1)
	dir := testenv.QuadTable(t, store)
	wantQuadsOf(t, dir, store)
	folders := testenv.Must(filepath.Glob(dir + "/part=data-*/*"))
	if len(folders) != quadtable.MaxKeys+1 {
		t.Errorf("there are %d folders", len(folders))
	}
	isSafe := regexp.MustCompile(`^predicate=[a-z][a-z0-9-]{1,32}$`)
	for _, folder := range folders {
		if !isSafe.MatchString(filepath.Base(folder)) {
			t.Errorf("not every file system can have %s", folder)
		}
	}
}

func TestDuckDBReadsTheTable(t *testing.T) {
	const script = `import duckdb, sys
query = "SELECT s, p, o, coalesce(g, '') FROM read_parquet(?) WHERE predicate IN (?, 'other') AND p = ?"
for row in duckdb.execute(query, [sys.argv[1] + "/**/*.parquet", *sys.argv[2:]]).fetchall():
    print(" ".join(row).encode().hex())`
	python := testenv.Python(t, "duckdb")
	store := seededStore(t, 2)
	predicate := graph.IRI("urn:0:name")
	var want []string
	for _, q := range testenv.Collect(t, testenv.All(store)) {
		if q.P == predicate {
			var cells []string
			for _, term := range []graph.Term{q.S, q.P, q.O, q.G} {
				cells = append(cells, quadtable.Encode(term))
			}
			want = append(want, fmt.Sprintf("%x", strings.Join(cells, " ")))
		}
	}
	out, err := exec.CommandContext(t.Context(), python, "-c", script,
		testenv.QuadTable(t, store), quadtable.Key(predicate), quadtable.Encode(predicate)).CombinedOutput()
	got := strings.Fields(string(out))
	slices.Sort(got)
	slices.Sort(want)
	if err != nil || len(want) < 5 || !slices.Equal(got, want) {
		t.Errorf("DuckDB gives %s, %v, and not %v", out, err, want)
	}
}

func smallStore(t *testing.T, n int) *graph.Store {
	t.Helper()
	return testenv.TriG(t, fmt.Sprintf(`<urn:shared> <urn:p> 0 . [] <urn:p> %d .`, n))
}

func TestWritersNeedNotKnowOfEachOther(t *testing.T) {
	dir, apart := t.TempDir(), t.TempDir()
	var (
		stores  []*graph.Store
		writers sync.WaitGroup
	)
	for n, into := range []string{dir, dir, dir, dir, apart} {
		store := smallStore(t, n)
		stores = append(stores, store)
		writers.Go(func() {
			exported, err := export(t.Context(), store, into, quadtable.Options{})
			if err == nil {
				err = exported.Publish()
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	testenv.Check(t, os.CopyFS(dir, os.DirFS(apart)))
	wantQuadsOf(t, dir, stores...)
}

func TestUnpublishedExportIsNotSeen(t *testing.T) {
	first := smallStore(t, 1)
	dir := testenv.QuadTable(t, first)
	pending := testenv.Must(export(t.Context(), smallStore(t, 2), dir, quadtable.Options{Replace: true}))
	wantQuadsOf(t, dir, first)

	// A copy of the folder is what a kill leaves, since nobody holds its lock. Here the part was moved already.
	killed := t.TempDir()
	testenv.Check(t, os.CopyFS(killed, os.DirFS(dir)))
	part := testenv.Must(filepath.Glob(killed + "/_staging/*/part=*"))[0]
	testenv.Check(t, os.Rename(part, filepath.Join(killed, filepath.Base(part))))
	wantQuadsOf(t, killed, first)
	testenv.Check(t, testenv.Must(export(t.Context(), first, killed, quadtable.Options{})).Publish())

	pending.Discard()
	for _, table := range []string{dir, killed} {
		if entries := testenv.Must(os.ReadDir(table)); len(entries) != 2 {
			t.Errorf("beside the commits and one part there is more: %v", entries)
		}
	}
}

func TestTableThatIsNotWholeIsRefused(t *testing.T) {
	damages := map[string]func(dir, file string) error{
		"is not whole": func(_, file string) error { return os.RemoveAll(filepath.Dir(filepath.Dir(file))) },
		"should have":  func(_, file string) error { return os.Truncate(file, 20) },
		"newer stemma": func(dir, _ string) error {
			testenv.Write(t, dir, "_commits/x/commit.json", []byte(`{"stemma_quad_table":2}`))
			return nil
		},
		"not the name of a part": func(dir, _ string) error {
			testenv.Write(t, dir, "_commits/x/commit.json", []byte(`{"stemma_quad_table":1,"drops":["x/../.."]}`))
			return nil
		},
	}
	for words, damage := range damages {
		dir := testenv.QuadTable(t, smallStore(t, 1))
		testenv.Check(t, damage(dir, testenv.Must(filepath.Glob(dir + "/*/*/*.parquet"))[0]))
		_, err := loaders.Load(t.Context(), testenv.Store(t), []string{dir}, loaders.Options{})
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got the error %v, want one with %q", err, words)
		}
	}
}

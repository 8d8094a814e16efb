// Package loadtest lets the tests of the families load small documents through loaders.Load and check the outcome.
// Only external test packages can import it, because it imports every family.
package loadtest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
)

// TwoQuads is a small document in N-Quads.
const TwoQuads = "<urn:s> <urn:p> \"one\" <urn:g> .\n<urn:s> <urn:p> \"two\" <urn:g> .\n"

// Two is what Lines gives for TwoQuads.
var Two = []string{`<urn:s> <urn:p> "one" <urn:g>`, `<urn:s> <urn:p> "two" <urn:g>`}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sortedTexts returns what text makes of each quad of a store, without the empty results.
func sortedTexts(t *testing.T, store *graph.Store, text func(graph.Quad) string) (all []string) {
	snapshot, err := store.Snapshot()
	check(t, err)
	defer func() { check(t, snapshot.Close()) }()
	for q, err := range snapshot.Quads(t.Context(), graph.Quad{}) {
		check(t, err)
		if s := text(q); s != "" {
			all = append(all, s)
		}
	}
	slices.Sort(all)
	return all
}

// Lines returns the quads of a store as sorted text.
func Lines(t *testing.T, store *graph.Store) []string {
	return sortedTexts(t, store, graph.Quad.String)
}

// Values lists, as subject=object, the statements whose predicate has an ending. A subject is given by its last part.
func Values(t *testing.T, store *graph.Store, ending string) string {
	found := sortedTexts(t, store, func(q graph.Quad) string {
		if !strings.HasSuffix(q.P.Value(), ending) {
			return ""
		}
		subject := q.S.Value()
		return subject[strings.LastIndexByte(subject, '/')+1:] + "=" + q.O.Value()
	})
	return strings.Join(found, " ")
}

// Result is the outcome of a load into a new store.
type Result struct {
	loaders.Summary
	Quads    []string // as from Lines
	Problems []string // sorted, and without the folders of their files
	Err      error
}

// Path loads a path into a new store with a small budget.
func Path(t *testing.T, path string, opts loaders.Options) (r Result) {
	store, err := graph.Open(t.TempDir(), graph.Options{Write: true, Memory: 16 << 20})
	check(t, err)
	defer func() { check(t, store.Close()) }()
	opts.Warn = func(p loaders.Problem) {
		p.File = filepath.Base(p.File)
		r.Problems = append(r.Problems, p.String())
	}
	r.Summary, r.Err = loaders.Load(t.Context(), store, []string{path}, opts)
	r.Quads = Lines(t, store)
	slices.Sort(r.Problems)
	return r
}

// File is Path for a file with a name and a content.
func File(t *testing.T, name string, data []byte, opts loaders.Options) Result {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, data, 0o666))
	return Path(t, path, opts)
}

// Text is File with the default options.
func Text(t *testing.T, name, text string) Result {
	return File(t, name, []byte(text), loaders.Options{})
}

// Into loads texts into a store, as the files of one folder. The load must succeed.
func Into(t *testing.T, store *graph.Store, opts loaders.Options, texts ...string) loaders.Summary {
	t.Helper()
	dir := t.TempDir()
	for i, text := range texts {
		check(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(i)), []byte(text), 0o666))
	}
	summary, err := loaders.Load(t.Context(), store, []string{dir}, opts)
	check(t, err)
	return summary
}

// Require checks that the load gave just these quads, and skipped one record for each start of a problem.
func (r Result) Require(t *testing.T, quads []string, problems ...string) {
	t.Helper()
	check(t, r.Err)
	quads = slices.Sorted(slices.Values(quads))
	if !slices.Equal(r.Quads, quads) {
		t.Errorf("got %d quads\n%.2000s\nwant %d\n%.2000s",
			len(r.Quads), strings.Join(r.Quads, "\n"), len(quads), strings.Join(quads, "\n"))
	}
	if !slices.EqualFunc(r.Problems, problems, strings.HasPrefix) || r.Skipped != int64(len(problems)) {
		t.Errorf("got problems %q, want %q", r.Problems, problems)
	}
}

// Refuse checks that the load failed with an error that names a cause, and left nothing.
func (r Result) Refuse(t *testing.T, cause string) {
	t.Helper()
	if r.Err == nil || !strings.Contains(r.Err.Error(), cause) || len(r.Quads) > 0 {
		t.Errorf("got %d quads and the error %v, want none and %q", len(r.Quads), r.Err, cause)
	}
}

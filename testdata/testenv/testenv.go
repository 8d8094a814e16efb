// Package testenv gives tests what lies outside the project: the shared data
// and real servers. Where one is absent a test is skipped, or fails if CI=true.
package testenv

import (
	"context"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
)

// Missing skips the test, or fails it if CI=true.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s, and CI=true", what)
	}
	t.Skip(what)
}

// root is found before any test can change the working folder.
var root = findRoot()

// findRoot returns the nearest folder with a go.mod, from the working folder upwards.
func findRoot() string {
	dir, _ := os.Getwd() // without one, the files of the project are reported as absent
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// Root returns the project's folder.
func Root() string { return root }

// checkouts has, for the W3C's suites in ../shared/data, the variable that may name a checkout to use instead, and the
// folder within that.
var checkouts = []struct{ shared, variable, folder string }{
	{"w3c/json-ld", "STEMMA_JSON_LD_API", "tests"},
	{"w3c", "STEMMA_RDF_TESTS", ""},
}

// Shared returns the path of something in ../shared/data. A suite of the W3C may come from a checkout instead.
func Shared(t testing.TB, path string) string {
	t.Helper()
	advice := ""
	for _, checkout := range checkouts {
		rest, isInSuite := strings.CutPrefix(path, checkout.shared)
		if !isInSuite {
			continue
		}
		dir := os.Getenv(checkout.variable)
		if dir != "" {
			return filepath.Join(dir, checkout.folder, filepath.FromSlash(rest))
		}
		advice = ", and " + checkout.variable + " names no checkout; see docs/testing.md"
		break
	}
	dir := filepath.Join(Root(), "..", "shared", "data")
	if _, err := os.Stat(dir); err != nil {
		Missing(t, "../shared/data is absent"+advice)
	}
	return filepath.Join(dir, filepath.FromSlash(path))
}

// Check fails the test if there is an error.
func Check(t testing.TB, err error) {
	if err != nil {
		t.Helper() // which is slow enough to show in a benchmark
		t.Fatal(err)
	}
}

// Must returns v, and panics if there is an error. It is for steps that only set a test up.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Collect reads a whole sequence.
func Collect[T any](t testing.TB, seq iter.Seq2[T, error]) (all []T) {
	t.Helper()
	for v, err := range seq {
		Check(t, err)
		all = append(all, v)
	}
	return all
}

// Store returns a new store that holds the files, and is closed with the test.
func Store(t testing.TB, paths ...string) *graph.Store {
	t.Helper()
	store := Must(graph.Open(t.TempDir(), graph.Options{Write: true}))
	t.Cleanup(func() { Check(t, store.Close()) })
	if len(paths) > 0 {
		_, err := loaders.Load(t.Context(), store, paths, loaders.Options{})
		Check(t, err)
	}
	return store
}

// TriG returns a new store that holds a text in TriG.
func TriG(t testing.TB, text string) *graph.Store {
	t.Helper()
	store := Store(t)
	_, err := loaders.Load(t.Context(), store, []string{"-"},
		loaders.Options{As: "trig", Stdin: strings.NewReader(text)})
	Check(t, err)
	return store
}

// Add adds quads to a store.
func Add(t testing.TB, store *graph.Store, quads []graph.Quad) {
	t.Helper()
	tx := Must(store.Begin(t.Context()))
	w := tx.Writer()
	for _, q := range quads {
		Check(t, w.Add(q))
	}
	Must(tx.Commit(t.Context()))
}

// All returns the quads of a store as a sequence.
func All(store *graph.Store) iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		s := Must(store.Snapshot())
		defer func() { Must(0, s.Close()) }()
		s.Quads(context.Background(), graph.Quad{})(yield)
	}
}

// Write writes a file into a folder, and returns its path.
func Write(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, filepath.FromSlash(name))
	Check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	Check(t, os.WriteFile(path, data, 0o666))
	return path
}

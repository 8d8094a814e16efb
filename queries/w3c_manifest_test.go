package queries_test

import (
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

func pathOf(t graph.Term) string { return filepath.FromSlash(testenv.Must(url.Parse(t.Value())).Path) }

func readFile(t graph.Term) string { return string(testenv.Must(os.ReadFile(pathOf(t)))) }

var syntaxes = map[string]rdf.Syntax{".ttl": rdf.Turtle, ".n3": rdf.Turtle, ".nt": rdf.NTriples, ".nq": rdf.NQuads, ".trig": rdf.TriG, ".rdf": rdf.RDFXML}

func readRDF(t *testing.T, file graph.Term) []graph.Quad {
	t.Helper()
	return testenv.Collect(t, rdf.Read(strings.NewReader(readFile(file)), syntaxes[filepath.Ext(file.Value())], file.Value()))
}

// resource is a node of a manifest or a result set. Properties go by their local names.
type resource struct {
	graph.Term
	quads []graph.Quad
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "#/")+1:] }

func (r resource) all(property string) (values []resource) {
	for _, q := range r.quads {
		if q.S == r.Term && localName(q.P.Value()) == property {
			values = append(values, resource{q.O, r.quads})
		}
	}
	return values
}

func (r resource) one(property string) resource { return append(r.all(property), resource{})[0] }

func (r resource) list() (items []resource) {
	for ; !r.IsZero() && r.Value() != vocab.RDFNil; r = r.one("rest") {
		items = append(items, r.one("first"))
	}
	return items
}

// instance returns the first resource of a class.
func instance(quads []graph.Quad, class string) resource {
	for _, q := range quads {
		if q.P.Value() == vocab.RDFType && localName(q.O.Value()) == class {
			return resource{q.S, quads}
		}
	}
	return resource{}
}

// eachEntry visits the tests of a manifest and of those that it includes.
func eachEntry(t *testing.T, file graph.Term, visit func(manifest, entry resource)) {
	manifest := instance(readRDF(t, file), "Manifest")
	for _, included := range manifest.one("include").list() {
		eachEntry(t, included.Term, visit)
	}
	for _, entry := range manifest.one("entries").list() {
		visit(manifest, entry)
	}
}

type row = []graph.Term

func quadRows(quads []graph.Quad) (rows []row) {
	for i, q := range quads {
		if !slices.Contains(quads[:i], q) {
			rows = append(rows, row{q.S, q.P, q.O, q.G})
		}
	}
	return rows
}

// isomorphic reports whether two bags of rows are equal but for the labels of blank nodes.
func isomorphic(got, want []row, ordered bool, same func(a, b graph.Term) bool) bool {
	used := make([]bool, len(want))
	var match func(i int, labels map[graph.Term]graph.Term) bool
	match = func(i int, labels map[graph.Term]graph.Term) bool {
		if i == len(got) {
			return true
		}
		for j := range want {
			if used[j] || ordered && j != i {
				continue
			}
			if next, ok := unify(got[i], want[j], labels, same); ok {
				if used[j] = true; match(i+1, next) {
					return true
				}
				if used[j] = false; !slices.ContainsFunc(got[i], graph.Term.IsBlank) {
					return false // any other equal row would do no better
				}
			}
		}
		return false
	}
	return len(got) == len(want) && match(0, map[graph.Term]graph.Term{})
}

func unify(a, b row, labels map[graph.Term]graph.Term, same func(a, b graph.Term) bool) (map[graph.Term]graph.Term, bool) {
	for k := range a {
		switch to, known := labels[a[k]]; {
		case !a[k].IsBlank() || !b[k].IsBlank():
			if !same(a[k], b[k]) {
				return nil, false
			}
		case known && to != b[k] || !known && slices.Contains(slices.Collect(maps.Values(labels)), b[k]):
			return nil, false
		case !known:
			labels = maps.Clone(labels)
			labels[a[k]] = b[k]
		}
	}
	return labels, true
}

func identical(a, b graph.Term) bool { return a == b }

func show(rows []row) string {
	var b strings.Builder
	for _, r := range rows[:min(len(rows), 40)] {
		fmt.Fprintln(&b, r)
	}
	return strings.ReplaceAll(b.String(), vocab.XSD, "")
}

func requireRows(t *testing.T, got, want []row, ordered bool, same func(a, b graph.Term) bool) {
	t.Helper()
	if !isomorphic(got, want, ordered, same) {
		t.Fatalf("got %d rows:\n%swant %d:\n%s", len(got), show(got), len(want), show(want))
	}
}

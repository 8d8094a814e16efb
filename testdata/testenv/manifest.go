package testenv

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// FileURL returns the URL of a path.
func FileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

// PathOf returns the path of a file: IRI.
func PathOf(t graph.Term) string { return filepath.FromSlash(Must(url.Parse(t.Value())).Path) }

// ReadFile returns the text at a file: IRI.
func ReadFile(t graph.Term) string { return string(Must(os.ReadFile(PathOf(t)))) }

// Syntaxes has those of files, by their endings.
var Syntaxes = map[string]rdf.Syntax{
	".ttl":  rdf.Turtle,
	".n3":   rdf.Turtle,
	".nt":   rdf.NTriples,
	".nq":   rdf.NQuads,
	".trig": rdf.TriG,
	".rdf":  rdf.RDFXML,
}

// ReadRDF reads a file by its ending.
func ReadRDF(t *testing.T, file graph.Term) []graph.Quad {
	t.Helper()
	return Collect(t, rdf.Read(strings.NewReader(ReadFile(file)), Syntaxes[filepath.Ext(file.Value())], file.Value()))
}

// Resource is a node of a manifest or a result set. Properties go by their local names.
type Resource struct {
	graph.Term
	Quads []graph.Quad
}

// LocalName returns the end of an IRI.
func LocalName(iri string) string { return iri[strings.LastIndexAny(iri, "#/")+1:] }

// All returns the values of a property.
func (r Resource) All(property string) (values []Resource) {
	for _, q := range r.Quads {
		if q.S == r.Term && LocalName(q.P.Value()) == property {
			values = append(values, Resource{q.O, r.Quads})
		}
	}
	return values
}

// One returns the first, or the zero Resource.
func (r Resource) One(property string) Resource { return append(r.All(property), Resource{})[0] }

// List returns the members of a collection.
func (r Resource) List() (items []Resource) {
	for ; !r.IsZero() && r.Value() != vocab.RDFNil; r = r.One("rest") {
		items = append(items, r.One("first"))
	}
	return items
}

// Instance returns the first resource of a class.
func Instance(quads []graph.Quad, class string) Resource {
	for _, q := range quads {
		if q.P.Value() == vocab.RDFType && LocalName(q.O.Value()) == class {
			return Resource{q.S, quads}
		}
	}
	return Resource{}
}

// EachEntry visits the tests of a manifest and of those that it includes.
func EachEntry(t *testing.T, file graph.Term, visit func(manifest, entry Resource)) {
	manifest := Instance(ReadRDF(t, file), "Manifest")
	for _, included := range manifest.One("include").List() {
		EachEntry(t, included.Term, visit)
	}
	for _, entry := range manifest.One("entries").List() {
		visit(manifest, entry)
	}
}

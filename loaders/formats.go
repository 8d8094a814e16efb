package loaders

import (
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jsonld"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// format is a kind of document.
type format struct {
	kind    string
	endings []string // decide only when the content does not
	is      func(*input.Document) bool
	read    func(*document, *input.Worker) error
}

// formats are tried in this order.
var formats = []format{
	{"jsonld", []string{".jsonld"}, jsonld.Recognise, readJSONLD},
	{"rdfxml", []string{".rdf", ".owl"}, isRDFXML, readSyntax(rdf.RDFXML)},
	{"ntriples", []string{".nt"}, isLines(false), readLines},
	{"nquads", []string{".nq"}, isLines(true), readLines},
	{"turtle", []string{".ttl"}, isTurtle(false), readSyntax(rdf.TriG)},
	{"trig", []string{".trig"}, isTurtle(true), readSyntax(rdf.TriG)},
}

// Kinds returns the names of the kinds of document that Load reads.
func Kinds() []string {
	kinds := make([]string, len(formats))
	for i, f := range formats {
		kinds[i] = f.kind
	}
	return kinds
}

// recognise returns the index of a document's format, or -1.
func recognise(d *input.Document, as string) int {
	if as != "" {
		return slices.Index(Kinds(), as)
	}
	if i := slices.IndexFunc(formats, func(f format) bool { return f.is(d) }); i >= 0 {
		return i
	}
	return slices.IndexFunc(formats, func(f format) bool { return slices.Contains(f.endings, d.Ending()) })
}

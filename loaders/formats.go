package loaders

import (
	"github.com/stemma-graph/stemma/loaders/internal/catalogue"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/meta"
	"github.com/stemma-graph/stemma/loaders/internal/oaf"
	"github.com/stemma-graph/stemma/loaders/internal/ocindex"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
	"github.com/stemma-graph/stemma/loaders/internal/quadfile"
	"github.com/stemma-graph/stemma/loaders/internal/rdffile"
)

// newFamilies returns the families of formats for one load. This is the one list of them.
//
// The first format that recognises a document reads it, so the particular comes before the general: the JSON and XML
// of a source before JSON-LD and RDF/XML, and tables, which are known by one line, after all that has a syntax.
func newFamilies() []format.Family {
	return []format.Family{
		new(quadfile.Family),
		new(oaf.Family),
		new(catalogue.Family),
		new(openalex.Family),
		new(rdffile.Family),
		new(meta.Family),
		new(ocindex.Family),
	}
}

// Kinds returns the names of the kinds of document that Load reads.
func Kinds() []string { return format.ListOf(newFamilies()).Kinds() }

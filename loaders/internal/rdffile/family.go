// Package rdffile is the family of the RDF syntaxes, JSON-LD included. It recognises them, and loads their
// statements as they are written. Packages rdf and jsonld do the parsing.
//
// A bad line of N-Triples or N-Quads, or a bad node of JSON-LD, is skipped. In the other syntaxes a fault ends the
// load. Nothing is fetched from the network.
package rdffile

import (
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jsonld"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// Family reads RDF during one load.
type Family struct {
	format.Defaults
	load     format.Load
	contexts contextFiles
}

// Formats returns the syntaxes. Those with a statement to a line come before Turtle and TriG, which include them.
func (f *Family) Formats() []format.Format {
	formats := []format.Format{
		{Kind: "jsonld", Endings: []string{".jsonld"}, Recognise: jsonld.Recognise, Read: f.readJSONLD},
		{Kind: "rdfxml", Endings: []string{".rdf", ".owl"}, Recognise: isRDFXML, Read: f.readRDFXML},
		{Kind: "ntriples", Endings: []string{".nt"}, Recognise: isNTriples, Read: readLines},
		{Kind: "nquads", Endings: []string{".nq"}, Recognise: isNQuads, Read: readLines},
		{Kind: "turtle", Endings: []string{".ttl"}, Recognise: isTurtle, Read: f.readTriG},
		{Kind: "trig", Endings: []string{".trig"}, Recognise: isTriG, Read: f.readTriG},
	}
	for i, syntax := range formats {
		formats[i].Read = func(d *sink.Document, w *input.Worker) error {
			return d.WithBlankNodes(w, f.load.Scratch, func() error { return syntax.Read(d, w) })
		}
	}
	return formats
}

// Begin keeps the options of the load.
func (f *Family) Begin(load format.Load) {
	f.load = load
	f.contexts.named = load.Contexts
}

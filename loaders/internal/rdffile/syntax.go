package rdffile

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// readLines reads N-Triples or N-Quads on all workers.
func readLines(d *sink.Document, w *input.Worker) error {
	return d.Lines(w, func(w *input.Worker, line string, number int) error {
		q, fault := rdf.ParseLine(line)
		switch {
		case fault == nil && q.S.IsZero():
			return nil
		case fault == nil:
			return d.Add(w, q)
		}
		if iri, ok := strings.CutPrefix(fault.Msg, "relative IRI: "); ok {
			return d.Bad(number, "relative IRI", iri)
		}
		return d.Bad(number, "invalid statement", faultText(fault))
	})
}

func faultText(fault *rdf.SyntaxError) string {
	if fault.Column == 0 {
		return fault.Msg
	}
	return fmt.Sprintf("column %d: %s", fault.Column, fault.Msg)
}

func (f *Family) readRDFXML(d *sink.Document, w *input.Worker) error {
	return f.readSyntax(d, w, rdf.RDFXML)
}

// readTriG reads Turtle too, which is a part of TriG.
func (f *Family) readTriG(d *sink.Document, w *input.Worker) error {
	return f.readSyntax(d, w, rdf.TriG)
}

// readSyntax reads a syntax in which a fault leaves no way to find the next
// statement, so that the fault ends the load.
func (f *Family) readSyntax(d *sink.Document, w *input.Worker, syntax rdf.Syntax) error {
	for q, err := range rdf.Read(d, syntax, f.baseOf(d)) {
		if fault, ok := errors.AsType[*rdf.SyntaxError](err); ok {
			return d.Place.At(fault.Line).Wrap(errors.New(faultText(fault)))
		}
		if err != nil {
			return err
		}
		if err := d.Add(w, q); err != nil {
			return err
		}
	}
	return nil
}

// baseOf returns the base of a document's relative IRIs. Standard input has none of its own.
func (f *Family) baseOf(d *sink.Document) string {
	if f.load.Base != "" || d.Dir == "" {
		return f.load.Base
	}
	names := append([]string{d.Place.File}, d.Place.Members...)
	return input.FileURL(filepath.Join(names...))
}

package loaders

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/pid"
)

var marcGraph = graph.IRI(vocab.Stemma + "marc")

func marcKind(kind string, serialisation marc.Format) format {
	is := func(d *input.Document) bool {
		found, _ := marc.Recognise(d.Head)
		return found == serialisation
	}
	return format{kind: kind, is: is, read: func(d *document, w *input.Worker) error {
		in := cmp.Or(d.graph, marcGraph)
		visit := func(record marc.Record, format string, r BibRecord) error {
			s := d.statements(w, in)
			s.sayBibRecord(marcIRI(record), format, r)
			return d.addAll(w, s)
		}
		return eachMARC(d, serialisation, FieldMap{}, visit,
			func(cause, detail string) error { return d.bad(0, cause, detail) },
			func(cause, detail string) { d.warn(0, cause, detail) })
	}}
}

// marcIRI names a record by its fields. Its own id is missing in some exports, and repeats between catalogues.
func marcIRI(r marc.Record) graph.Term {
	text := make([]byte, 0, 2048)
	for _, f := range r.Fields {
		text = append(append(append(text, 0x1e), f.Tag...), f.Value...)
		for _, s := range f.Subfields {
			text = append(append(text, 0x1f, s.Code), s.Value...)
		}
	}
	sum := sha256.Sum256(text)
	return graph.IRI(vocab.Stemma + "marc_" + hex.EncodeToString(sum[:12]))
}

func (s *statements) sayBibRecord(record graph.Term, format string, r BibRecord) {
	sayAll := func(predicate string, texts ...string) {
		for _, text := range texts {
			s.say(record, predicate, graph.String(strings.TrimSpace(text)))
		}
	}
	s.say(record, vocab.RDFType, graph.IRI(vocab.DCTerms+"BibliographicResource"))
	sayAll(vocab.DCTerms+"format", format)
	sayAll(vocab.DCTerms+"identifier", r.ID)
	sayAll(vocab.DCTerms+"title", r.Titles[:min(1, len(r.Titles))]...)
	sayAll(vocab.DCTerms+"publisher", r.Publishers...)
	sayAll(vocab.DCTerms+"date", r.DateTexts...)
	for _, dates := range r.Dates {
		s.say(record, vocab.Prism+"publicationDate", dateTerm(strings.TrimSpace(dates[0])))
		s.say(record, vocab.Stemma+"secondDate", dateTerm(strings.TrimSpace(dates[1])))
	}
	for _, id := range r.PIDs {
		p, _ := pid.Parse(id) // it was written by pid
		predicate, text := p.Statement()
		sayAll(predicate, text)
	}
}

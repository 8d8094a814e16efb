package catalogue

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/bib"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// marcRecordKinds are what the summary calls the records of each format.
var marcRecordKinds = map[string]string{"marc21": "MARC 21 records", "unimarc": "UNIMARC records"}

var marcGraph = graph.IRI(vocab.Stemma + "marc")

func (c *Family) marcFormat(kind string, serialisation marc.Format) format.Format {
	return format.Format{
		Kind:       kind,
		TakesGraph: true,
		Recognise: func(d *input.Document) bool {
			found, _ := marc.Recognise(d.Head)
			return found == serialisation
		},
		Read: func(d *sink.Document, w *input.Worker) error { return c.readMARC(d, w, serialisation) },
	}
}

func (c *Family) readMARC(d *sink.Document, w *input.Worker, serialisation marc.Format) error {
	d.CountsRecords()
	in := cmp.Or(d.Graph, marcGraph)
	visit := func(record marc.Record, formatName string, description bib.Description) error {
		s := d.Statements(w, in)
		node := marcIRI(record)
		sayDescription(s, node, formatName, description)
		if formatName == "marc21" {
			sayClassFields(s, node, record)
		}
		if err := c.replaceMARC(w, node, controlNumberOf(record), s); err != nil {
			return err
		}
		d.Loaded(w, marcRecordKinds[formatName])
		if hasStatusDeleted(record) {
			d.Note("MARC records with the status d (deleted) in their leaders were loaded like all others")
		}
		if d.Explains() {
			bib.EachUnread(formatName, otherFields(record, formatName), func(path string) { d.PassedOver(w, path) })
		}
		return d.AddAll(w, s)
	}
	deleted := deletions{family: c, document: d, worker: w}
	events := bib.Events{
		Skip:    func(cause, detail string) error { return d.Bad(0, cause, detail) },
		Warn:    func(doubt warning.Warning) { d.Warn(0, doubt.Cause, doubt.Detail) },
		Deleted: deleted.add,
	}
	if err := bib.EachMARC(d, serialisation, bib.FieldMap{}, visit, events); err != nil {
		return err
	}
	return deleted.warn()
}

// sayClassFields keeps the fields with classes and their provenance. It does so even if there are none, because that
// tells such a record from one that an earlier release has loaded.
func sayClassFields(s *sink.Statements, node graph.Term, r marc.Record) {
	fields, _ := notation.MARCFields(r)
	lines := make([]string, len(fields))
	for i, f := range fields {
		lines[i] = notation.FieldLine(f)
	}
	s.SayEvenEmpty(node, classFields, graph.String(strings.Join(lines, "\n")))
}

// otherFields returns the fields that sayClassFields does not keep.
func otherFields(r marc.Record, formatName string) []marc.Field {
	return slices.DeleteFunc(slices.Clone(r.Fields), func(f marc.Field) bool {
		return formatName == "marc21" && (notation.IsClassTag(f.Tag) || f.Tag == notation.ProvenanceTag)
	})
}

// hasStatusDeleted reads the record's status, which MARC 21 and UNIMARC have in the same place.
func hasStatusDeleted(r marc.Record) bool {
	const statusAt = 5
	return len(r.Leader) > statusAt && r.Leader[statusAt] == 'd'
}

const controlNumber = vocab.Stemma + "controlNumber"

// controlNumberOf returns "(003)001", or "" if a field is missing. 001 alone repeats between catalogues.
func controlNumberOf(r marc.Record) string {
	var number, catalogue string
	for _, f := range r.Fields {
		switch f.Tag {
		case "001":
			number = strings.TrimSpace(f.Value)
		case "003":
			catalogue = strings.TrimSpace(f.Value)
		}
	}
	if number == "" || catalogue == "" {
		return ""
	}
	return "(" + catalogue + ")" + number
}

// replaceMARC states a record's control number, if it has one, and deletes the earlier records of its graph with that.
func (c *Family) replaceMARC(w *input.Worker, node graph.Term, number string, s *sink.Statements) error {
	if number == "" {
		return nil
	}
	s.Say(node, controlNumber, graph.String(number))
	key := graph.Quad{P: graph.IRI(controlNumber), O: graph.String(number), G: s.Graph}
	isChange, err := c.replaceNamed(w, controlNumber, node, key)
	if isChange {
		c.countReplaced()
	}
	return err
}

// marcIRI names a record by its fields. Its own id is missing in some exports, and repeats between catalogues.
func marcIRI(r marc.Record) graph.Term {
	const fieldMark, subfieldMark = 0x1e, 0x1f
	text := make([]byte, 0, 2048)
	for _, f := range r.Fields {
		text = append(text, fieldMark)
		text = append(text, f.Tag...)
		text = append(text, f.Value...)
		for _, s := range f.Subfields {
			text = append(text, subfieldMark, s.Code)
			text = append(text, s.Value...)
		}
	}
	sum := sha256.Sum256(text)
	return graph.IRI(vocab.Stemma + "marc_" + hex.EncodeToString(sum[:12]))
}

func sayDescription(s *sink.Statements, subject graph.Term, formatName string, r bib.Description) {
	sayAll := func(predicate string, texts ...string) {
		for _, text := range texts {
			s.Say(subject, predicate, graph.String(strings.TrimSpace(text)))
		}
	}
	s.Say(subject, vocab.RDFType, graph.IRI(vocab.DCTerms+"BibliographicResource"))
	sayAll(vocab.DCTerms+"format", formatName)
	sayAll(vocab.DCTerms+"identifier", r.ID)
	sayAll(vocab.DCTerms+"title", r.Titles[:min(1, len(r.Titles))]...)
	sayAll(vocab.DCTerms+"publisher", r.Publishers...)
	sayAll(vocab.DCTerms+"date", r.DateTexts...)
	for _, dates := range r.Dates {
		s.Say(subject, vocab.Prism+"publicationDate", sink.Date(strings.TrimSpace(dates[0])))
		s.Say(subject, vocab.Stemma+"secondDate", sink.Date(strings.TrimSpace(dates[1])))
	}
	for _, id := range r.PIDs {
		p, _ := pid.Parse(id) // it was written by pid
		predicate, text := p.Statement()
		sayAll(predicate, text)
	}
}

package sink

import (
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Statements collects the quads of one record, all in one graph. Nothing is written before Document.AddAll, so a
// record that turns out to be bad leaves nothing behind.
type Statements struct {
	Graph graph.Term
	Quads []graph.Quad
}

// Statements starts a record. The result is valid until the worker starts the next.
func (d *Document) Statements(w *input.Worker, in graph.Term) *Statements {
	s := &d.sink.workers[w.N].statements
	s.Graph = in
	s.Quads = s.Quads[:0]
	return s
}

// Say adds a statement, unless its object has no text.
func (s *Statements) Say(subject graph.Term, predicate string, object graph.Term) {
	if object.Value() != "" {
		s.SayEvenEmpty(subject, predicate, object)
	}
}

// SayEvenEmpty adds a statement whose presence matters, whatever its object is.
func (s *Statements) SayEvenEmpty(subject graph.Term, predicate string, object graph.Term) {
	s.Quads = append(s.Quads, graph.Quad{S: subject, P: graph.IRI(predicate), O: object, G: s.Graph})
}

// AddAll writes and counts the quads of a record.
func (d *Document) AddAll(w *input.Worker, s *Statements) error {
	isPlain := s.Graph.IsIRI() && s.Graph != d.Graph && len(s.Quads) > 0
	for i := 0; isPlain && i < len(s.Quads); i++ {
		q := &s.Quads[i]
		isPlain = q.G == s.Graph && !q.S.IsBlank() && !q.O.IsBlank() && q.O.Lang() == ""
	}
	if isPlain {
		return d.addPlain(w, s)
	}
	for _, q := range s.Quads {
		if err := d.Add(w, q); err != nil {
			return err
		}
	}
	return nil
}

// addPlain is AddAll for quads of one named graph without blank nodes or language tags, which are counted at once.
func (d *Document) addPlain(w *input.Worker, s *Statements) error {
	d.countQuads(w, len(s.Quads))
	d.tallyRecord(w, s)
	writer := d.sink.workers[w.N].writer
	for i := range s.Quads {
		if err := writer.Add(s.Quads[i]); err != nil {
			return err
		}
	}
	return nil
}

// Date types a year, a month or a day as Meta's RDF does, so that dates compare across sources. Anything else
// stays text.
func Date(text string) graph.Term {
	var datatype string
	switch len(text) {
	case len("YYYY"):
		datatype = vocab.XSD + "gYear"
	case len("YYYY-MM"):
		datatype = vocab.XSD + "gYearMonth"
	case len("YYYY-MM-DD"):
		datatype = vocab.XSD + "date"
	default:
		return graph.String(text)
	}
	if !isEarlyInMonth(text) {
		if _, err := time.Parse(time.DateOnly[:len(text)], text); err != nil {
			return graph.String(text)
		}
	}
	return graph.Typed(text, datatype)
}

// isEarlyInMonth reports whether a text of the length of a year, a month or a day is one that every year has. That
// takes no calendar, and so is much quicker than parsing it.
func isEarlyInMonth(text string) bool {
	const shape = "0000-00-00"
	for i := range len(text) {
		if shape[i] == '0' && text[i]-'0' > 9 || shape[i] == '-' && text[i] != '-' {
			return false
		}
	}
	isBetween := func(from int, least, most string) bool {
		return len(text) < from || text[from:from+2] >= least && text[from:from+2] <= most
	}
	return isBetween(len("YYYY-"), "01", "12") && isBetween(len("YYYY-MM-"), "01", "28")
}

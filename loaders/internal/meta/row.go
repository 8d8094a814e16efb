package meta

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

var metaCSVGraph = graph.IRI(vocab.Stemma + "metaCSV")

// resourceOf returns the one resource that some identifiers name, or why there is none.
func resourceOf(tokens []metacsv.Token) (resource graph.Term, fault string) {
	for _, t := range tokens {
		switch kind, iri := t.Entity(); {
		case !t.IsOMID():
		case kind != "br":
			return graph.Term{}, fmt.Sprintf("%v is not the OMID of a resource", t.PID)
		case !resource.IsZero() && resource.Value() != iri:
			return graph.Term{}, "it has two OMIDs"
		default:
			resource = graph.IRI(iri)
		}
	}
	if resource.IsZero() {
		fault = "it has no OMID; a file to deposit is not a dump"
	}
	return resource, fault
}

// externalIDs returns the identifiers other than OMIDs, as they are written in a cell.
func externalIDs(cell string, tokens []metacsv.Token) graph.Term {
	var written []string
	for _, t := range tokens {
		text := cell[t.Start:t.End]
		switch {
		case t.IsOMID():
		case t.IsAddress(cell):
			written = append(written, t.String())
		default:
			written = append(written, strings.Join(strings.Fields(text), ""))
		}
	}
	return graph.String(strings.Join(written, " "))
}

// typeIn returns a row's type, in Meta's spelling if it is written as journal-article or Journal Article.
func typeIn(row table.Row) string {
	written := row.Get("type")
	if written == "" || metacsv.ClassOf(written) != "" {
		return written
	}
	isSeparator := func(r rune) bool { return r == '-' || r == '_' || unicode.IsSpace(r) }
	words := strings.FieldsFunc(strings.ToLower(written), isSeparator)
	if name := strings.Join(words, " "); metacsv.ClassOf(name) != "" {
		return name
	}
	return written
}

// sayRow states what the mapping needs of a row.
func sayRow(s *sink.Statements, resource graph.Term, kind, cell string, tokens []metacsv.Token) {
	// The type marks the row, so it is stated even if it is empty.
	s.SayEvenEmpty(resource, vocab.DCTerms+"type", graph.String(kind))
	s.Say(resource, vocab.RDFType, graph.IRI(vocab.Fabio+"Expression"))
	s.Say(resource, vocab.RDFType, graph.IRI(metacsv.ClassOf(kind)))
	s.Say(resource, vocab.Stemma+"ids", externalIDs(cell, tokens))
	for _, t := range tokens {
		predicate, text := t.Statement()
		if !t.IsOMID() {
			s.Say(resource, predicate, graph.String(text))
		}
	}
}

func readMetaRow(d *sink.Document, w *input.Worker, row table.Row) error {
	cell := row.Get("id")
	tokens, others := metacsv.IDs(cell)
	resource, fault := resourceOf(tokens)
	if fault != "" {
		return d.Bad(row.Line, "no OMID", fault)
	}
	if others != nil {
		d.Warn(row.Line, "not an identifier", fmt.Sprintf("%.80q in id is not scheme:value", others[0]))
	}
	s := d.Statements(w, metaCSVGraph)
	sayRow(s, resource, typeIn(row), cell, tokens)
	s.Say(resource, vocab.DCTerms+"title", graph.String(row.Get("title")))
	date := sink.Date(row.Get("pub_date"))
	if text := date.Value(); text != "" && date == graph.String(text) {
		detail := fmt.Sprintf("%.40q in pub_date is not YYYY, YYYY-MM or YYYY-MM-DD, and is kept as text", text)
		d.Warn(row.Line, "not a date", detail)
	}
	s.Say(resource, vocab.Prism+"publicationDate", date)

	cell = row.Get("venue")
	venue := metacsv.ParseItem(cell)
	if venue.OMID() != "" {
		s.Say(resource, vocab.DCTerms+"isPartOf", graph.IRI(venue.OMID()))
		s.Say(graph.IRI(venue.OMID()), vocab.Stemma+"venueIds", externalIDs(cell, venue.IDs))
	} else if cell != "" && !venue.Bracketed {
		d.Warn(row.Line, "venue without identifiers", fmt.Sprintf("%.80q has no brackets", cell))
	}
	s.Say(resource, vocab.Prism+"publicationName", graph.String(venue.Name))
	for _, role := range [...]string{"author", "editor", "publisher"} {
		sayAgents(s, resource, role, row.Get(role))
	}
	return d.AddAll(w, s)
}

// sayAgents keeps the publisher's name, and of other agents only external identifiers.
func sayAgents(s *sink.Statements, resource graph.Term, role, cell string) {
	agents := metacsv.ParseItems(cell)
	if role == "publisher" && slices.ContainsFunc(agents, func(a metacsv.Item) bool { return !a.Bracketed }) {
		agents = []metacsv.Item{metacsv.ParseItem(cell)} // the semicolon is in the name
	}
	for _, agent := range agents {
		if role == "publisher" {
			s.Say(resource, vocab.DCTerms+"publisher", graph.String(agent.Name))
		}
		if len(agent.IDs) > 1 && agent.OMID() != "" {
			s.Say(graph.IRI(agent.OMID()), vocab.Stemma+role+"Ids", externalIDs(cell, agent.IDs))
		}
	}
}

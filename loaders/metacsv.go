package loaders

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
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

// external returns the identifiers other than OMIDs, as they are written in a cell.
func external(cell string, tokens []metacsv.Token) graph.Term {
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
	words := strings.FieldsFunc(strings.ToLower(written),
		func(r rune) bool { return r == '-' || r == '_' || unicode.IsSpace(r) })
	if name := strings.Join(words, " "); metacsv.ClassOf(name) != "" {
		return name
	}
	return written
}

// sayRow states what the mapping needs of a row.
func (s *statements) sayRow(resource graph.Term, kind, cell string, tokens []metacsv.Token) {
	// The type marks the row, so it is stated even if it is empty.
	s.quads = append(s.quads,
		graph.Quad{S: resource, P: graph.IRI(vocab.DCTerms + "type"), O: graph.String(kind), G: s.in})
	s.say(resource, vocab.RDFType, graph.IRI(vocab.Fabio+"Expression"))
	s.say(resource, vocab.RDFType, graph.IRI(metacsv.ClassOf(kind)))
	s.say(resource, vocab.Stemma+"ids", external(cell, tokens))
	for _, t := range tokens {
		predicate, text := t.Statement()
		if !t.IsOMID() {
			s.say(resource, predicate, graph.String(text))
		}
	}
}

func readMetaRow(d *document, w *input.Worker, row table.Row) error {
	cell := row.Get("id")
	tokens, others := metacsv.IDs(cell)
	resource, fault := resourceOf(tokens)
	if fault != "" {
		return d.bad(row.Line, "no OMID", fault)
	}
	if others != nil {
		d.warn(row.Line, "not an identifier", fmt.Sprintf("%.80q in id is not scheme:value", others[0]))
	}
	s := d.statements(w, metaCSVGraph)
	s.sayRow(resource, typeIn(row), cell, tokens)
	s.say(resource, vocab.DCTerms+"title", graph.String(row.Get("title")))
	date := dateTerm(row.Get("pub_date"))
	if text := date.Value(); text != "" && date == graph.String(text) {
		d.warn(
			row.Line,
			"not a date",
			fmt.Sprintf("%.40q in pub_date is not YYYY, YYYY-MM or YYYY-MM-DD, and is kept as text", text),
		)
	}
	s.say(resource, vocab.Prism+"publicationDate", date)

	cell = row.Get("venue")
	venue := metacsv.ParseItem(cell)
	if venue.OMID() != "" {
		s.say(resource, vocab.DCTerms+"isPartOf", graph.IRI(venue.OMID()))
		s.say(graph.IRI(venue.OMID()), vocab.Stemma+"venueIds", external(cell, venue.IDs))
	} else if cell != "" && !venue.Bracketed {
		d.warn(row.Line, "venue without identifiers", fmt.Sprintf("%.80q has no brackets", cell))
	}
	s.say(resource, vocab.Prism+"publicationName", graph.String(venue.Name))
	for _, role := range [...]string{"author", "editor", "publisher"} {
		s.sayAgents(resource, role, row.Get(role))
	}
	return d.addAll(w, s)
}

// sayAgents keeps the publisher's name, and of other agents only external identifiers.
func (s *statements) sayAgents(resource graph.Term, role, cell string) {
	agents := metacsv.ParseItems(cell)
	if role == "publisher" && slices.ContainsFunc(agents, func(a metacsv.Item) bool { return !a.Bracketed }) {
		agents = []metacsv.Item{metacsv.ParseItem(cell)} // the semicolon is in the name
	}
	for _, agent := range agents {
		if role == "publisher" {
			s.say(resource, vocab.DCTerms+"publisher", graph.String(agent.Name))
		}
		if len(agent.IDs) > 1 && agent.OMID() != "" {
			s.say(graph.IRI(agent.OMID()), vocab.Stemma+role+"Ids", external(cell, agent.IDs))
		}
	}
}

// dateTerm types a date as Meta's RDF does, and leaves anything else as text.
func dateTerm(text string) graph.Term {
	if datatype := map[int]string{4: "gYear", 7: "gYearMonth", 10: "date"}[len(text)]; datatype != "" {
		if _, err := time.Parse(time.DateOnly[:len(text)], text); err == nil {
			return graph.Typed(text, vocab.XSD+datatype)
		}
	}
	return graph.String(text)
}

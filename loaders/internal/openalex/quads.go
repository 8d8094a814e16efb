package openalex

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

var ownGraph = graph.IRI(vocab.Stemma + "openAlex")

// The predicates that say when a record was written, and that it is gone.
const (
	modified   = vocab.DCTerms + "modified"
	replacedBy = vocab.DCTerms + "isReplacedBy"
	deletedOn  = vocab.Stemma + "deleted"
)

func sayRecord(s *sink.Statements, r *Record) {
	subject := graph.IRI(r.ID.IRI())
	class := vocab.Stemma + "Source"
	if r.ID.Letter == 'W' {
		class = vocab.Stemma + "Work"
	}
	s.Say(subject, vocab.RDFType, graph.IRI(class))
	for _, p := range r.PIDs {
		predicate, text := p.Statement()
		s.Say(subject, predicate, graph.String(text))
	}
	s.Say(subject, vocab.DCTerms+"type", graph.String(r.Type))
	s.Say(subject, vocab.Prism+"versionIdentifier", graph.String(r.Version))
	s.Say(subject, vocab.DCTerms+"title", graph.String(r.Title))
	s.Say(subject, vocab.Prism+"publicationDate", sink.Date(r.Date))
	s.Say(subject, vocab.DCTerms+"publisher", graph.String(r.Publisher))
	s.Say(subject, vocab.Prism+"publicationName", graph.String(r.VenueName))
	if r.Venue.Matters() {
		s.Say(subject, vocab.DCTerms+"isPartOf", graph.IRI(r.Venue.IRI()))
	}
	updated := sink.Date(r.Updated)
	if updated.IsString() && strings.Contains(r.Updated, "T") {
		updated = graph.Typed(r.Updated, vocab.XSDDateTime)
	}
	s.Say(subject, modified, updated)
}

// sayRemoval makes the one statement of a row of merged_ids or deleted_ids.
func sayRemoval(s *sink.Statements, id ID, row table.Row) {
	subject := graph.IRI(id.IRI())
	into, isMerged := ParseID(row.Get("merge_into_id"))
	date := row.Get("deleted_date") + row.Get("merge_date")
	switch {
	case isMerged:
		s.Say(subject, replacedBy, graph.IRI(into.IRI()))
	case date != "":
		s.Say(subject, deletedOn, sink.Date(date))
	default:
		s.Say(subject, deletedOn, graph.String("unknown"))
	}
}

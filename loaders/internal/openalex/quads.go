package openalex

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

var ownGraph = graph.IRI(vocab.Stemma + "openAlex")

const (
	// These say when a record was written, and that it is gone.
	modified   = vocab.DCTerms + "modified"
	replacedBy = vocab.DCTerms + "isReplacedBy"
	deletedOn  = vocab.Stemma + "deleted"
	// partial lists the fields of a record that are not as of its date, because a partial copy gave that date.
	partial = vocab.Stemma + "partial"
)

// field is a part of a record that a partial copy has or lacks as a whole.
type field uint8

const (
	doiField field = iota
	pmidField
	pmcidField
	issnField
	wikidataField
	typeField
	titleField
	dateField
	locationField
	publisherField
	updatedField
	fieldCount
)

// fieldNames are written into stores, in the values of partial.
var fieldNames = [fieldCount]string{
	"doi", "pmid", "pmcid", "issn", "wikidata", "type", "title", "publication_date", "primary_location", "publisher",
	"updated_date",
}

// fieldSet has a bit for each field.
type fieldSet uint16

func (s fieldSet) has(f field) bool { return s&(1<<f) != 0 }

const (
	workPIDFields   fieldSet = 1<<doiField | 1<<pmidField | 1<<pmcidField
	sourcePIDFields fieldSet = 1<<issnField | 1<<wikidataField
	pidFields                = workPIDFields | sourcePIDFields
	commonFields    fieldSet = 1<<typeField | 1<<titleField | 1<<publisherField | 1<<updatedField
)

// fieldsOf has the fields of a whole record.
var fieldsOf = [entityCount]fieldSet{
	works:   workPIDFields | commonFields | 1<<dateField | 1<<locationField,
	sources: sourcePIDFields | commonFields,
}

type property struct {
	iri   string
	field field
}

// properties are all that a copy can state. Entries name them by their index.
var properties = []property{
	{vocab.Prism + "doi", doiField},
	{vocab.Fabio + "hasPubMedId", pmidField},
	{vocab.Fabio + "hasPubMedCentralId", pmcidField},
	{vocab.Prism + "issn", issnField},
	{vocab.Stemma + "wikidata", wikidataField},
	{vocab.DCTerms + "type", typeField},
	{vocab.DCTerms + "title", titleField},
	{vocab.Prism + "publicationDate", dateField},
	{vocab.Prism + "versionIdentifier", locationField},
	{vocab.Prism + "publicationName", locationField},
	{vocab.DCTerms + "isPartOf", locationField},
	{vocab.DCTerms + "publisher", publisherField},
	{modified, updatedField},
	{replacedBy, updatedField},
	{deletedOn, updatedField},
}

// propertyIndex returns the index of an IRI in properties, or -1.
func propertyIndex(iri string) int {
	return slices.IndexFunc(properties, func(p property) bool { return p.iri == iri })
}

// sayRecord makes the statements of a record, all but its class.
func sayRecord(s *sink.Statements, r *Record) {
	subject := graph.IRI(r.ID.IRI())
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
	if updated.IsString() && strings.Contains(r.Updated, "T") && versionOf(r.Updated) != undated {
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

package loaders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

var openAlexGraph = graph.IRI(vocab.Stemma + "openAlex")

// The predicates that say when a record was written, and that it is gone.
const (
	modified   = vocab.DCTerms + "modified"
	replacedBy = vocab.DCTerms + "isReplacedBy"
	deletedOn  = vocab.Stemma + "deleted"
)

func readOpenAlex(d *document, w *input.Worker) error { return d.jsonRecords(w, d.readOpenAlexRecord) }

func (d *document) readOpenAlexRecord(w *input.Worker, text string, line int) error {
	text = strings.TrimSpace(text)
	if text == "" {
		return nil
	}
	r, err := openalex.Parse(text)
	if err != nil {
		return d.bad(line, "invalid record", err.Error())
	}
	counted := 0
	for _, result := range r.Results.Array() {
		line += strings.Count(text[counted:result.Index], "\n")
		counted = result.Index
		if err := d.readOpenAlexRecord(w, result.Raw, line); err != nil {
			return err
		}
	}
	if !r.ID.Matters() {
		return nil
	}
	if r.Nulls != nil {
		d.warn(line, "null id", fmt.Sprintf("%v has null for %s in ids", r.ID, strings.Join(r.Nulls, ", ")))
	}
	s := d.statements(w, openAlexGraph)
	sink := d.load.sinks[w.N]
	switch needed, err := sink.known.needs(&r); {
	case err != nil:
		return err
	case needed:
		s.sayRecord(&r)
	default:
		sink.unneeded++ // but it still supersedes an earlier copy
	}
	d.count(w, int64(len(s.quads)))
	return d.load.copies.add(sink, r.ID, versionOf(r.Updated), line, s.quads)
}

func (s *statements) sayRecord(r *openalex.Record) {
	record := graph.IRI(r.ID.IRI())
	class := vocab.Stemma + "Source"
	if r.ID.Letter == 'W' {
		class = vocab.Stemma + "Work"
	}
	s.say(record, vocab.RDFType, graph.IRI(class))
	for _, p := range r.PIDs {
		predicate, text := p.Statement()
		s.say(record, predicate, graph.String(text))
	}
	s.say(record, vocab.DCTerms+"type", graph.String(r.Type))
	s.say(record, vocab.Prism+"versionIdentifier", graph.String(r.Version))
	s.say(record, vocab.DCTerms+"title", graph.String(r.Title))
	s.say(record, vocab.Prism+"publicationDate", dateTerm(r.Date))
	s.say(record, vocab.DCTerms+"publisher", graph.String(r.Publisher))
	s.say(record, vocab.Prism+"publicationName", graph.String(r.VenueName))
	if r.Venue.Matters() {
		s.say(record, vocab.DCTerms+"isPartOf", graph.IRI(r.Venue.IRI()))
	}
	if updated := dateTerm(r.Updated); updated.IsString() && strings.Contains(r.Updated, "T") {
		s.say(record, modified, graph.Typed(r.Updated, vocab.XSDDateTime))
	} else {
		s.say(record, modified, updated)
	}
}

func isRemovedTable(columns []string) bool {
	has := func(name string) bool { return slices.Contains(columns, name) }
	return has("id") && has("merge_into_id") || has("deleted_date") && (has("work_id") || has("source_id") || has("id"))
}

// readRemovedRow reads a row of merged_ids or deleted_ids. It is stored, so that a copy that is loaded later stays out.
func readRemovedRow(d *document, w *input.Worker, row table.Row) error {
	cell := row.Get("id") + row.Get("work_id") + row.Get("source_id")
	id, ok := openalex.ParseID(cell)
	if !ok {
		return d.bad(row.Line, "invalid OpenAlex id", fmt.Sprintf("%.80q", cell))
	}
	if !id.Matters() {
		return nil
	}
	s := d.statements(w, openAlexGraph)
	record := graph.IRI(id.IRI())
	if into, ok := openalex.ParseID(row.Get("merge_into_id")); ok {
		s.say(record, replacedBy, graph.IRI(into.IRI()))
	} else if date := row.Get("deleted_date") + row.Get("merge_date"); date != "" {
		s.say(record, deletedOn, dateTerm(date))
	} else {
		s.say(record, deletedOn, graph.String("unknown"))
	}
	d.count(w, 1)
	return d.load.copies.add(d.load.sinks[w.N], id, removed, row.Line, s.quads)
}

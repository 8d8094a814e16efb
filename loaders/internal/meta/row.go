package meta

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// role is a column of agents.
type role struct {
	name string
	// predicate gives the ids of an agent, and ids is the kind of record that those are.
	predicate string
	ids       *source.RecordKind
	// ordered is how the group of authors states the column. It is zero for publishers.
	ordered scholarly.Role
}

func newRole(name string, ordered scholarly.Role) role {
	predicate := vocab.Stemma + name + "Ids"
	return role{name: name, predicate: predicate, ids: idsKind(predicate), ordered: ordered}
}

var (
	roles = []role{
		newRole("author", scholarly.AsAuthor),
		newRole("editor", scholarly.AsEditor),
		newRole("publisher", scholarly.Role{}),
	}
	venueKind = idsKind(venueIDs)
)

// resourceOf returns the one resource that some identifiers name, or why there is none.
func resourceOf(tokens []metacsv.Token) (resource graph.Term, fault string) {
	for _, t := range tokens {
		kind, iri := t.Entity()
		switch {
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
		case t.IsAddress(cell) || t.Scheme == "orcid" || t.Scheme == "ror":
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
	if name := plainType(written); metacsv.ClassOf(name) != "" {
		return name
	}
	return written
}

// plainType returns the words of a type in lower case, with one space between them.
func plainType(written string) string {
	isSeparator := func(r rune) bool { return r == '-' || r == '_' || unicode.IsSpace(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(written), isSeparator), " ")
}

// typesWithoutClass are the values that Meta allows in the type column, and has no class for.
var typesWithoutClass = []string{"", "other", "book track", "component"}

// isKnownType reports whether Meta allows a type, as typeIn has spelt it.
func isKnownType(name string) bool {
	return metacsv.ClassOf(name) != "" || slices.Contains(typesWithoutClass, plainType(name))
}

// sayType states the type of a row, as typeIn gives it, unless its table has no such column and an earlier copy has
// told it.
func (f *Family) sayType(s *sink.Statements, resource graph.Term, row table.Row, kind string) error {
	if !row.Has("type") {
		isTold, err := f.hasEarlierCopy(resource)
		if isTold || err != nil {
			return err
		}
	}
	// The type marks the row, so it is stated even if it is empty.
	s.SayEvenEmpty(resource, rowType, graph.String(kind))
	s.Say(resource, vocab.RDFType, graph.IRI(vocab.Fabio+"Expression"))
	s.Say(resource, vocab.RDFType, graph.IRI(metacsv.ClassOf(kind)))
	return nil
}

func (f *Family) hasEarlierCopy(resource graph.Term) (found bool, err error) {
	hasRows, err := f.hasEarlierRows()
	if !hasRows || err != nil {
		return false, err
	}
	err = f.load.Sink.Before(func(before *graph.Snapshot) error {
		marker := graph.Quad{S: resource, P: graph.IRI(rowType), G: metaCSVGraph}
		for _, err := range before.Quads(context.Background(), marker) {
			found = true
			return err
		}
		return nil
	})
	return found, err
}

// sayIDs states the identifiers in a cell, for the mapping.
func sayIDs(s *sink.Statements, resource graph.Term, cell string, tokens []metacsv.Token) {
	s.Say(resource, rowIDs, externalIDs(cell, tokens))
	for _, t := range tokens {
		if !t.IsOMID() {
			predicate, text := t.Statement()
			s.Say(resource, predicate, graph.String(text))
		}
	}
}

func (f *Family) readMetaRow(d *sink.Document, w *input.Worker, row table.Row) error {
	cell := row.Get("id")
	tokens, others := metacsv.IDs(cell)
	resource, fault := resourceOf(tokens)
	if fault != "" {
		return d.Bad(row.Line, "no OMID", fault)
	}
	if f.load.Needed != nil && !isListed(f.load.Needed, row, tokens) {
		d.LeftOut(w, needed.Unlisted)
		return nil
	}
	if others != nil {
		d.Warn(row.Line, "not an identifier", fmt.Sprintf("%.80q in id is not scheme:value", others[0]))
	}
	s := d.Statements(w, metaCSVGraph)
	kind := typeIn(row)
	if err := f.sayType(s, resource, row, kind); err != nil {
		return err
	}
	if !isKnownType(kind) {
		d.Warn(row.Line, "unknown type", fmt.Sprintf("%.40q is none of Meta's types, and is kept as text", kind))
	}
	sayIDs(s, resource, cell, tokens)
	s.Say(resource, vocab.DCTerms+"title", graph.String(row.Get("title")))
	date := sink.Date(row.Get("pub_date"))
	if text := date.Value(); text != "" && date == graph.String(text) {
		detail := fmt.Sprintf("%.40q in pub_date is not YYYY, YYYY-MM or YYYY-MM-DD, and is kept as text", text)
		d.Warn(row.Line, "not a date", detail)
	}
	s.Say(resource, vocab.Prism+"publicationDate", date)

	cell = row.Get("venue")
	venue := metacsv.ParseItem(cell)
	if omid := venue.OMID(); omid != "" {
		s.Say(resource, vocab.DCTerms+"isPartOf", graph.IRI(omid))
		s.Say(graph.IRI(omid), venueIDs, externalIDs(cell, venue.IDs))
		if err := f.replaceIDs(d, w, venueKind, graph.IRI(omid)); err != nil {
			return err
		}
	} else if cell != "" && !venue.Bracketed {
		d.Warn(row.Line, "venue without identifiers", fmt.Sprintf("%.80q has no brackets", cell))
	}
	s.Say(resource, vocab.Prism+"publicationName", graph.String(venue.Name))
	for _, role := range roles {
		if err := f.sayAgents(d, w, s, resource, role, row.Get(role.name)); err != nil {
			return err
		}
	}
	if f.with.Has(scholarly.Details) {
		sayDetails(s, resource, row)
	}
	d.Has(groupsIn(row, d.Unseen()))
	return f.write(d, w, rowName{dumpTable, resource}, row.Line, columnsIn(row, len(optionalColumns)), s)
}

// sayAgents states what a cell of agents gives. Without a group that is the publisher's name, and external identifiers.
func (f *Family) sayAgents(
	d *sink.Document, w *input.Worker, s *sink.Statements, resource graph.Term, role role, cell string,
) error {
	hadRows, err := f.hasEarlierRows()
	if err != nil {
		return err
	}
	isPublisher := role.name == "publisher"
	if f.copies.holdsRows && !isPublisher {
		return nil
	}
	// Every identifier has a colon, so most cells can be seen to have only OMIDs without being parsed.
	needsOnlyExternalIDs := !isPublisher && !hadRows && !f.with.Has(scholarly.Authors)
	if needsOnlyExternalIDs && strings.Count(cell, ":") == strings.Count(cell, "[omid:") {
		return nil
	}
	agents := metacsv.ParseItems(cell)
	if isPublisher && slices.ContainsFunc(agents, func(a metacsv.Item) bool { return !a.Bracketed }) {
		agents = []metacsv.Item{metacsv.ParseItem(cell)} // the semicolon is in the name
	}
	if err := f.sayRole(d, w, s, resource, role, agents); err != nil {
		return err
	}
	for _, agent := range agents {
		if isPublisher {
			s.Say(resource, vocab.DCTerms+"publisher", graph.String(agent.Name))
		}
		// An agent with only an OMID matters if it had more ids before.
		if len(agent.IDs) < 2 && !hadRows {
			continue
		}
		omid := agent.OMID()
		if omid == "" {
			continue
		}
		s.Say(graph.IRI(omid), role.predicate, externalIDs(cell, agent.IDs))
		if err := f.replaceIDs(d, w, role.ids, graph.IRI(omid)); err != nil {
			return err
		}
	}
	return nil
}

// replaceIDs has the ids that this load gives to a venue or an agent take the place of its earlier ones.
func (f *Family) replaceIDs(d *sink.Document, w *input.Worker, kind *source.RecordKind, subject graph.Term) error {
	if f.copies.holdsRows {
		return nil
	}
	return d.Replace(w, kind, subject)
}

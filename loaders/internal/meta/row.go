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
	return graph.String(string(appendExternalIDs(make([]byte, 0, 128), cell, tokens)))
}

// appendExternalIDs is externalIDs into an empty buffer.
func appendExternalIDs(b []byte, cell string, tokens []metacsv.Token) []byte {
	for _, t := range tokens {
		if t.IsOMID() {
			continue
		}
		if len(b) > 0 {
			b = append(b, ' ')
		}
		text := cell[t.Start:t.End]
		switch {
		case t.IsAddress(cell) || t.Scheme == "orcid" || t.Scheme == "ror":
			b = append(append(append(b, t.Scheme...), ':'), t.Value...)
		case mayHaveSpace(text):
			b = append(b, strings.Join(strings.Fields(text), "")...)
		default:
			b = append(b, text...)
		}
	}
	return b
}

// mayHaveSpace reports whether a text has anything but visible ASCII.
func mayHaveSpace(text string) bool {
	for i := range len(text) {
		if text[i] <= ' ' || text[i] > unicode.MaxASCII {
			return true
		}
	}
	return false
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

// sayType states the type of a row, unless its table has no such column and an earlier copy has told it.
func (f *Family) sayType(s *sink.Statements, resource graph.Term, row table.Row, kind *resourceType) error {
	if !row.Has("type") {
		isTold, err := f.hasEarlierCopy(resource)
		if isTold || err != nil {
			return err
		}
	}
	// The type marks the row, so it is stated even if it is empty.
	s.SayEvenEmpty(resource, rowType, graph.String(kind.name))
	s.Say(resource, vocab.RDFType, graph.IRI(vocab.Fabio+"Expression"))
	s.Say(resource, vocab.RDFType, graph.IRI(kind.class))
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

// dumpRow is a row of the dump with the cells parsed that every load reads.
type dumpRow struct {
	table.Row
	resource graph.Term
	has      columns
	// ids is the cell of that name, with its tokens.
	ids       string
	tokens    []metacsv.Token
	kind      *resourceType
	date      graph.Term
	venue     *venueCell
	publisher *agentCell
}

func (f *Family) readMetaRow(d *sink.Document, w *input.Worker, row table.Row) error {
	r := dumpRow{Row: row, ids: row.Get("id")}
	var (
		others []string
		fault  string
	)
	r.tokens, others = metacsv.IDs(r.ids)
	r.resource, fault = resourceOf(r.tokens)
	if fault != "" {
		return d.Bad(row.Line, "no OMID", fault)
	}
	if f.load.Needed != nil && !isListed(f.load.Needed, row, r.tokens) {
		d.LeftOut(w, needed.Unlisted)
		return nil
	}
	if others != nil {
		d.Warn(row.Line, "not an identifier", fmt.Sprintf("%.80q in id is not scheme:value", others[0]))
	}
	r.parseCells(d, f.cells[w.N])
	d.Has(groupsIn(row, d.Unseen()))
	if f.copies.holds(dumpTable) {
		return f.hold(d, w, &r)
	}
	return f.sayRow(d, w, &r)
}

// parseCells parses all but the ids, and warns of what is odd.
func (r *dumpRow) parseCells(d *sink.Document, cells *cellMemory) {
	r.has = cells.columnsOf(r.Row)
	r.kind = cells.typeOf(r.Row)
	if !r.kind.isKnown {
		d.Warn(r.Line, "unknown type", fmt.Sprintf("%.40q is none of Meta's types, and is kept as text", r.kind.name))
	}
	r.date = sink.Date(r.Get("pub_date"))
	if text := r.date.Value(); text != "" && r.date.IsString() {
		detail := fmt.Sprintf("%.40q in pub_date is not YYYY, YYYY-MM or YYYY-MM-DD, and is kept as text", text)
		d.Warn(r.Line, "not a date", detail)
	}
	cell := r.Get("venue")
	r.venue = cells.venue(cell)
	if cell != "" && !r.venue.Bracketed {
		d.Warn(r.Line, "venue without identifiers", fmt.Sprintf("%.80q has no brackets", cell))
	}
	r.publisher = cells.publisher(r.Get("publisher"))
}

func (f *Family) sayRow(d *sink.Document, w *input.Worker, r *dumpRow) error {
	s := d.Statements(w, metaCSVGraph)
	if err := f.sayType(s, r.resource, r.Row, r.kind); err != nil {
		return err
	}
	sayIDs(s, r.resource, r.ids, r.tokens)
	s.Say(r.resource, vocab.DCTerms+"title", graph.String(r.Get("title")))
	s.Say(r.resource, vocab.Prism+"publicationDate", r.date)
	if !r.venue.iri.IsZero() {
		s.Say(r.resource, vocab.DCTerms+"isPartOf", r.venue.iri)
		if err := sayVenueIDs(d, w, s, r.venue); err != nil {
			return err
		}
	}
	s.Say(r.resource, vocab.Prism+"publicationName", graph.String(r.venue.Name))
	for i := range roles {
		if err := f.sayAgents(d, w, s, r, &roles[i]); err != nil {
			return err
		}
	}
	if f.with.Has(scholarly.Details) {
		sayDetails(s, r.resource, r.Row)
	}
	return f.write(d, w, rowName{dumpTable, r.resource}, r.Line, r.has, s)
}

// sayVenueIDs states the ids of a venue, or only counts them as read if an earlier row has stated them.
func sayVenueIDs(d *sink.Document, w *input.Worker, s *sink.Statements, venue *venueCell) error {
	if venue.isStated {
		d.CountQuads(w, min(1, len(venue.ids.Value())))
		return nil
	}
	venue.isStated = true
	s.Say(venue.iri, venueIDs, venue.ids)
	return d.Replace(w, venueKind, venue.iri)
}

// sayAgents states what a cell of agents gives. Without a group that is the publisher's name, and external identifiers.
func (f *Family) sayAgents(d *sink.Document, w *input.Worker, s *sink.Statements, r *dumpRow, role *role) error {
	hadRows, err := f.hasEarlierRows()
	if err != nil {
		return err
	}
	agents, isPublisher := r.publisher, role.name == "publisher"
	if !isPublisher {
		cell := r.Get(role.name)
		// Every identifier has a colon, so most cells can be seen to have only OMIDs without being parsed.
		needsOnlyExternalIDs := !hadRows && !f.with.Has(scholarly.Authors)
		if cell == "" || needsOnlyExternalIDs && strings.Count(cell, ":") == strings.Count(cell, "[omid:") {
			return nil
		}
		agents = &agentCell{text: cell, items: metacsv.ParseItems(cell)}
	}
	if err := f.sayRole(d, w, s, r.resource, *role, agents.items); err != nil {
		return err
	}
	for _, agent := range agents.items {
		if isPublisher {
			s.Say(r.resource, vocab.DCTerms+"publisher", graph.String(agent.Name))
		}
		// An agent with only an OMID matters if it had more ids before.
		if len(agent.IDs) < 2 && !hadRows {
			continue
		}
		if err := sayAgentIDs(d, w, s, role, agents, agent); err != nil {
			return err
		}
	}
	agents.isStated = true
	return nil
}

// sayAgentIDs is sayVenueIDs for one agent of a cell.
func sayAgentIDs(
	d *sink.Document, w *input.Worker, s *sink.Statements, role *role, cell *agentCell, agent metacsv.Item,
) error {
	omid := agent.OMID()
	if omid == "" {
		return nil
	}
	ids := externalIDs(cell.text, agent.IDs)
	if cell.isStated {
		d.CountQuads(w, min(1, len(ids.Value())))
		return nil
	}
	s.Say(graph.IRI(omid), role.predicate, ids)
	return d.Replace(w, role.ids, graph.IRI(omid))
}

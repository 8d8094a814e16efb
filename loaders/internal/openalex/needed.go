package openalex

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// ListedWith leads from a resource to a Work or Source that a mapping table names for it, and that is thus needed.
const ListedWith = vocab.Stemma + "listedWith"

// hasLiteralValue gives the text of an identifier in Meta's RDF.
const hasLiteralValue = "http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue"

var errNothingNeeded = errors.New("--needed-only would keep nothing, because no PID is known; " +
	"load Meta or a mapping table first, or in the same command")

// selector tells a worker which records the store needs.
type selector struct {
	store      *graph.Snapshot
	cursor     *graph.Cursor
	predicates map[string]graph.ID
	// outgoing is, under --replace, the graph of the earlier OpenAlex records, whose PIDs count for nothing.
	outgoing graph.ID
	err      error // the first of any look-up
}

// newSelector fails if the store has no PID in any source.
func newSelector(store *graph.Snapshot, replacesAll bool) (*selector, error) {
	s := &selector{store: store, cursor: store.Cursor(), predicates: map[string]graph.ID{}}
	s.outgoing = s.lookup(ownGraph)
	predicates := []string{hasLiteralValue, vocab.Stemma + "ids", ListedWith}
	for _, p := range properties {
		if pidFields.has(p.field) {
			predicates = append(predicates, p.iri)
		}
	}
	if !s.hasQuad(0, predicates...) {
		return nil, errors.Join(cmp.Or(s.err, s.cursor.Err(), errNothingNeeded), s.close())
	}
	if !replacesAll {
		s.outgoing = 0
	}
	return s, nil
}

func (s *selector) close() error { return s.cursor.Close() }

// needOf tells whether a mapping table names a record, or the store knows one of its PIDs.
func (s *selector) needOf(r *Record) (need, error) {
	id := s.lookup(graph.IRI(r.ID.IRI()))
	isListed := id != 0 && s.hasQuad(id, ListedWith)
	// A copy that says nothing of PIDs brings the store's copy up to date.
	isUpdate := id != 0 && r.has&pidFields == 0 && s.outgoing == 0
	result := discarded
	switch {
	case isListed || isUpdate || slices.ContainsFunc(r.PIDs, s.knows):
		result = needed
	case id != 0 || r.ID.entity() == sources || r.has != fieldsOf[works]:
		result = unneeded
	}
	return result, cmp.Or(s.err, s.cursor.Err())
}

func (s *selector) knows(p pid.PID) bool {
	predicate, text := p.Statement()
	if s.hasObject(graph.String(text), predicate, hasLiteralValue) {
		return true
	}
	if s.predicate(hasLiteralValue) == 0 {
		return false
	}
	// Meta's RDF is not normalised on loading.
	return slices.ContainsFunc(p.Spellings()[1:], func(other string) bool {
		return s.hasObject(graph.String(other), hasLiteralValue)
	})
}

// hasObject reports whether any quad has the object and one of the predicates.
func (s *selector) hasObject(object graph.Term, predicates ...string) bool {
	id := s.lookup(object)
	return id != 0 && s.hasQuad(id, predicates...)
}

// hasQuad is hasObject for an id, of which 0 stands for any object.
func (s *selector) hasQuad(object graph.ID, predicates ...string) bool {
	for _, iri := range predicates {
		predicate := s.predicate(iri)
		if predicate == 0 {
			continue
		}
		s.cursor.Seek(graph.Pattern{1: predicate, 2: object})
		var run graph.Run
		for s.cursor.Next(&run) {
			if s.outgoing == 0 || slices.ContainsFunc(run[3], func(g graph.ID) bool { return g != s.outgoing }) {
				return true
			}
		}
	}
	return false
}

func (s *selector) predicate(iri string) graph.ID {
	id, ok := s.predicates[iri]
	if !ok {
		id = s.lookup(graph.IRI(iri))
		s.predicates[iri] = id
	}
	return id
}

func (s *selector) lookup(term graph.Term) graph.ID {
	id, err := s.store.Lookup(term)
	s.err = cmp.Or(s.err, err)
	return id
}

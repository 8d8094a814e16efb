package openalex

import (
	"cmp"
	"errors"
	"strings"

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
	knowsPIDs  bool  // the store was seen to have some
	err        error // the first of any look-up
}

func newSelector(store *graph.Snapshot) *selector {
	return &selector{store: store, cursor: store.Cursor(), predicates: map[string]graph.ID{}}
}

func (s *selector) close() error { return s.cursor.Close() }

// needs reports whether a mapping table names a record, or the store knows one of its PIDs.
func (s *selector) needs(r *Record) (bool, error) {
	s.knowsPIDs = s.knowsPIDs || s.hasQuad(0, hasLiteralValue, vocab.Stemma+"ids", ListedWith)
	if !s.knowsPIDs {
		return false, cmp.Or(s.err, errNothingNeeded)
	}
	needed := s.hasObject(graph.IRI(r.ID.IRI()), ListedWith)
	for _, p := range r.PIDs {
		needed = needed || s.knows(p)
	}
	return needed, cmp.Or(s.err, s.cursor.Err())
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
	for _, other := range [...]string{strings.ToUpper(text), strings.ToLower(text)} {
		if other != text && s.hasObject(graph.String(other), hasLiteralValue) {
			return true
		}
	}
	return false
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
		if s.cursor.Next(&run) {
			return true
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

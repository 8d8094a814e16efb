package openalex

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	list "github.com/stemma-graph/stemma/loaders/internal/needed"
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
	// known is shared by all selectors, and pids is how many the store has.
	known *knownPIDs
	pids  int64
	// knowsAny says that the store has a PID in any source.
	knowsAny bool
	// records is the graph of the earlier OpenAlex records, if there are any and they stay.
	records graph.ID
	// outgoing is, under --replace, the graph of the earlier OpenAlex records, whose PIDs count for nothing.
	outgoing graph.ID
	err      error // the first of any look-up
}

func newSelector(store *graph.Snapshot, known *knownPIDs, replacesAll bool) *selector {
	s := &selector{store: store, cursor: store.Cursor(), known: known, predicates: map[string]graph.ID{}}
	s.outgoing = s.lookup(ownGraph)
	s.knowsAny = s.hasQuad(0, append(pidPredicates(), vocab.Stemma+"ids", ListedWith)...)
	s.pids = s.countPIDs()
	if !replacesAll {
		s.records, s.outgoing = s.outgoing, 0
	}
	return s
}

func (s *selector) close() error { return s.cursor.Close() }

// needOf tells whether a record is to be kept, as all are unless the load selects.
func (f *Family) needOf(w *input.Worker, r *Record) (need, error) {
	if !f.neededOnly && f.list == nil || f.list != nil && isListed(f.list, r) {
		return needed, nil
	}
	worker := f.workers[w.N]
	if worker.selector == nil {
		worker.selector = newSelector(f.sink.Known(w), &f.known, f.replacesAll)
	}
	s, e := worker.selector, r.ID.entity()
	if f.list == nil && e.isMapped() && !s.knowsAny {
		return needed, cmp.Or(s.err, s.cursor.Err(), errNothingNeeded)
	}
	result := discarded
	switch {
	case f.neededOnly && e.isMapped() && s.needs(r):
		result = needed
	case s.isStored(r.ID):
		result = unneeded
		// What an earlier list has brought is kept up to date.
		if f.list != nil || !e.isMapped() {
			result = needed
		}
	case !e.isMapped() && f.groups.Has(mentionedBy[e]):
		result = undecided
	case e == sources || e == works && basicFields[works]&^r.has != 0:
		result = unneeded
	}
	return result, cmp.Or(s.err, s.cursor.Err())
}

func (f *Family) reasonToLeaveOut() string {
	if f.neededOnly {
		return "not needed"
	}
	return list.Unlisted
}

// needs reports whether a mapping table names a Work or a Source, or the store knows one of its PIDs.
func (s *selector) needs(r *Record) bool {
	// A copy that says nothing of PIDs brings the store's copy up to date.
	isUpdate := r.has&pidFields == 0 && s.outgoing == 0
	isListed := s.predicate(ListedWith) != 0 && s.hasObject(r.ID.term(), ListedWith)
	return isUpdate || isListed || slices.ContainsFunc(r.PIDs, s.knows)
}

// isStored reports whether the store has anything of a record that will stay.
func (s *selector) isStored(id ID) bool {
	if s.records == 0 {
		return false
	}
	subject := s.lookup(id.term())
	if subject == 0 {
		return false
	}
	s.cursor.Seek(graph.Pattern{0: subject, 3: s.records})
	return s.cursor.Next(new(graph.Run))
}

func (s *selector) knows(p pid.PID) bool {
	predicate, text := p.Statement()
	if s.hasText(text, predicate, hasLiteralValue) {
		return true
	}
	if s.predicate(hasLiteralValue) == 0 {
		return false
	}
	// Meta's RDF is not normalised on loading.
	return slices.ContainsFunc(p.Spellings()[1:], func(other string) bool {
		return s.hasText(other, hasLiteralValue)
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

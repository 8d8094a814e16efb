package oaf

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// earlier is one worker's view of what earlier loads have put into OpenAIRE's graphs. The zero value is empty.
// The first error of a look-up sticks, and later ones find nothing.
type earlier struct {
	snapshot   *graph.Snapshot
	cursor     *graph.Cursor
	graphs     map[graph.ID]graph.Term
	predicates map[graph.Term]graph.ID
	// hasMarks says that embedded links are those with a mark. Otherwise all are that can be.
	hasMarks bool
	err      error
}

// maxPredicates bounds the cached predicates, because the names of relations come from the input.
const maxPredicates = 1024

func openEarlier(s *sink.Sink, record source.Description) (*earlier, error) {
	snapshot, err := s.OpenBefore()
	if err != nil {
		return nil, err
	}
	e := viewOf(snapshot)
	e.hasMarks = !e.isEmpty() && string(record.State) != stateWithoutMarks
	return e, e.err
}

// viewOf returns a view of any state of the store.
func viewOf(snapshot *graph.Snapshot) *earlier {
	e := &earlier{
		snapshot:   snapshot,
		cursor:     snapshot.Cursor(),
		graphs:     map[graph.ID]graph.Term{},
		predicates: map[graph.Term]graph.ID{},
	}
	for _, name := range []graph.Term{stated, inferred} {
		if id := e.lookup(name); id != 0 {
			e.graphs[id] = name
		}
	}
	return e
}

func (e *earlier) close() error {
	if e.snapshot == nil {
		return nil
	}
	return errors.Join(e.cursor.Close(), e.snapshot.Close())
}

func (e *earlier) isEmpty() bool { return len(e.graphs) == 0 }

func (e *earlier) lookup(t graph.Term) graph.ID {
	id, err := e.snapshot.Lookup(t)
	e.err = cmp.Or(e.err, err)
	return id
}

func (e *earlier) predicate(t graph.Term) graph.ID {
	id, isCached := e.predicates[t]
	if !isCached {
		id = e.lookup(t)
		if len(e.predicates) < maxPredicates {
			e.predicates[t.Clone()] = id
		}
	}
	return id
}

// find returns the quads with a subject and a predicate, and with an object unless that is zero.
func (e *earlier) find(subject, predicate, object graph.Term) (quads []graph.Quad) {
	if e.isEmpty() || e.err != nil || e.predicate(predicate) == 0 {
		return nil
	}
	pattern := graph.Pattern{0: e.lookup(subject), 1: e.predicate(predicate)}
	if !object.IsZero() {
		pattern[2] = e.lookup(object)
	}
	if pattern[0] == 0 || !object.IsZero() && pattern[2] == 0 {
		return nil
	}
	e.cursor.Seek(pattern)
	var run graph.Run
	for e.cursor.Next(&run) {
		for row, graphID := range run[3] {
			q := graph.Quad{S: subject, P: predicate, O: object, G: e.graphs[graphID]}
			if q.G.IsZero() {
				continue
			}
			if object.IsZero() {
				var err error
				q.O, err = e.snapshot.Term(run[2][row])
				e.err = cmp.Or(e.err, err)
			}
			quads = append(quads, q)
		}
	}
	e.err = cmp.Or(e.err, e.cursor.Err())
	return quads
}

// has reports whether the store had a quad.
func (e *earlier) has(q graph.Quad) bool { return slices.Contains(e.find(q.S, q.P, q.O), q) }

// hasRecord reports whether an entity had a record of its own.
func (e *earlier) hasRecord(entity graph.Term) bool {
	// What other records only name may have a class of the shared model, but never one of OpenAIRE.
	class, canHaveRecord := classes[kindIn(entity)]
	return canHaveRecord && e.find(entity, rdfType, graph.IRI(class)) != nil
}

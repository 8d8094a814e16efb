package lookup

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// The positions in a graph.Pattern.
const (
	subject = iota
	predicate
	object
	inGraph
)

// storePart answers from the indexes of a store. Its first error sticks: after it nothing more is visited, and every
// look-up returns it.
type storePart struct {
	store *graph.Store
	opts  Options
	err   error

	state *graph.Snapshot
	// Entities and their snapshots lie far apart in an index, so each has a cursor that can stay on its block.
	entityCursor, snapshotCursor *graph.Cursor
	run                          graph.Run

	// The snapshots of an entity and the derivations from them are often asked for in a row.
	lastEntity      string
	lastNumberedIDs []graph.ID
}

// open takes the state of the store at the first look-up, and reports whether all is well.
func (s *storePart) open() bool {
	if s.state != nil || s.err != nil {
		return s.err == nil
	}
	s.state, s.err = s.store.Snapshot()
	if s.err != nil {
		return false
	}
	s.entityCursor = s.state.Cursor()
	s.snapshotCursor = s.state.Cursor()
	return true
}

func (s *storePart) close() error {
	state := s.state
	if state == nil {
		return nil
	}
	s.state = nil
	return errors.Join(s.entityCursor.Close(), s.snapshotCursor.Close(), state.Close())
}

func (s *storePart) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// id returns the id of an IRI, or 0 if the store has none.
func (s *storePart) id(iri string) graph.ID {
	id, err := s.state.Lookup(graph.IRI(iri))
	s.fail(err)
	return id
}

func (s *storePart) term(id graph.ID) graph.Term {
	t, err := s.state.Term(id)
	s.fail(err)
	return t
}

// forEach calls lookUp for each IRI, up to the first error.
func (s *storePart) forEach(iris []string, lookUp func(iri string)) error {
	for _, iri := range iris {
		if !s.open() {
			break
		}
		lookUp(iri)
	}
	return s.err
}

// scan visits the quads that match, for as long as visit returns true.
func (s *storePart) scan(cursor *graph.Cursor, pattern graph.Pattern, visit func(q graph.Pattern) bool) {
	cursor.Seek(pattern)
	for s.err == nil && cursor.Next(&s.run) {
		for i := range s.run[subject] {
			q := graph.Pattern{s.run[subject][i], s.run[predicate][i], s.run[object][i], s.run[inGraph][i]}
			if !visit(q) || s.err != nil {
				return
			}
		}
	}
	s.fail(cursor.Err())
}

// scanSubject is scan for the quads of a subject.
func (s *storePart) scanSubject(cursor *graph.Cursor, iri string, visit func(q graph.Pattern) bool) {
	if id := s.id(iri); id != 0 {
		s.scan(cursor, graph.Pattern{subject: id}, visit)
	}
}

// scanProperty is scan for the quads of a property of snapshots.
func (s *storePart) scanProperty(property string, visit func(q graph.Pattern) bool) {
	if id := s.id(property); id != 0 {
		s.scan(s.snapshotCursor, graph.Pattern{predicate: id}, visit)
	}
}

// pointingAt visits the IRIs that have one of some ascending ids as the object of a property.
func (s *storePart) pointingAt(property string, targets []graph.ID, visit func(iri string, target graph.ID)) {
	id := s.id(property)
	if id == 0 || len(targets) == 0 || targets[0] == 0 {
		return
	}
	visitRun := func(_ []int32, run *graph.Run) (bool, error) {
		for i, source := range run[subject] {
			if t := s.term(source); t.IsIRI() {
				visit(t.Value(), run[object][i])
			}
		}
		return true, s.err
	}
	s.fail(s.snapshotCursor.Join(graph.Pattern{predicate: id}, true, targets, visitRun))
}

// numberedIDs returns ascending ids, among which are those of all IRIs that start with entity and Infix.
func (s *storePart) numberedIDs(entity string) []graph.ID {
	if entity != s.lastEntity {
		ids, _, err := s.state.WithPrefix(entity + Infix)
		s.fail(err)
		slices.Sort(ids)
		s.lastEntity = entity
		s.lastNumberedIDs = ids
	}
	return s.lastNumberedIDs
}

// isNumbered reports whether t is an IRI that starts with entity and Infix.
func isNumbered(t graph.Term, entity string) bool {
	rest, ok := strings.CutPrefix(t.Value(), entity)
	return t.IsIRI() && ok && strings.HasPrefix(rest, Infix)
}

// having visits the entities that have a quad that counts.
func (s *storePart) having(entities []string, counts func(q graph.Pattern) bool, visit func(entity string)) error {
	return s.forEach(entities, func(entity string) {
		s.scanSubject(s.entityCursor, entity, func(q graph.Pattern) bool {
			if !counts(q) {
				return true
			}
			visit(entity)
			return false
		})
	})
}

func (s *storePart) present(_ context.Context, entities []string, visit func(entity string)) error {
	return s.having(entities, func(q graph.Pattern) bool { return !IsOwn(s.term(q[predicate])) }, visit)
}

func (s *storePart) withData(_ context.Context, entities []string, visit func(entity string)) error {
	isTracked := func(q graph.Pattern) bool {
		return IsTracked(graph.Quad{P: s.term(q[predicate]), G: s.term(q[inGraph])})
	}
	return s.having(entities, isTracked, visit)
}

func (s *storePart) quads(_ context.Context, entities []string, visit func(graph.Quad)) error {
	return s.forEach(entities, func(entity string) {
		iri := graph.IRI(entity)
		s.scanSubject(s.entityCursor, entity, func(q graph.Pattern) bool {
			visit(graph.Quad{S: iri, P: s.term(q[predicate]), O: s.term(q[object]), G: s.term(q[inGraph])})
			return true
		})
	})
}

func (s *storePart) facts(_ context.Context, snapshots []string, visit func(Fact)) error {
	return s.forEach(snapshots, func(snapshot string) {
		s.scanSubject(s.snapshotCursor, snapshot, func(q graph.Pattern) bool {
			fact := Fact{Snapshot: snapshot, Predicate: s.term(q[predicate]).Value(), Object: graph.String("")}
			if s.opts.needsObject(fact.Predicate) {
				fact.Object = s.term(q[object])
			}
			visit(fact)
			return true
		})
	})
}

func (s *storePart) snapshotsOf(_ context.Context, entities []string, visit func(snapshot string)) error {
	return s.forEach(entities, func(entity string) {
		s.pointingAt(SpecializationOf, []graph.ID{s.id(entity)}, func(snapshot string, _ graph.ID) { visit(snapshot) })
	})
}

// numberedSnapshots steps from subject to subject instead of trying each id, because most of the ids that the
// snapshots of an OMID could have are not in use.
func (s *storePart) numberedSnapshots(_ context.Context, entities []string, visit func(snapshot string)) error {
	return s.forEach(entities, func(entity string) {
		ids := s.numberedIDs(entity)
		for len(ids) > 0 {
			next := s.snapshotCursor.NextSubject(ids[0] - 1)
			s.fail(s.snapshotCursor.Err())
			if next == 0 {
				return
			}
			at, found := slices.BinarySearch(ids, next)
			ids = ids[at:]
			if !found {
				continue
			}
			if t := s.term(next); isNumbered(t, entity) {
				visit(t.Value())
			}
			ids = ids[1:]
		}
	})
}

func (s *storePart) derivedFrom(_ context.Context, snapshots []string, visit func(Derivation)) error {
	return s.forEach(snapshots, func(earlier string) {
		s.pointingAt(WasDerivedFrom, []graph.ID{s.id(earlier)}, func(later string, _ graph.ID) {
			visit(Derivation{Later: later, Earlier: earlier})
		})
	})
}

func (s *storePart) derivedFromNumbered(_ context.Context, entities []string, visit func(Derivation)) error {
	return s.forEach(entities, func(entity string) {
		s.pointingAt(WasDerivedFrom, s.numberedIDs(entity), func(later string, target graph.ID) {
			if earlier := s.term(target); isNumbered(earlier, entity) {
				visit(Derivation{Later: later, Earlier: earlier.Value()})
			}
		})
	})
}

func (s *storePart) someEntities(_ context.Context, limit int, visit func(entity string)) error {
	if !s.open() {
		return s.err
	}
	s.scanProperty(SpecializationOf, func(q graph.Pattern) bool {
		if entity := s.term(q[object]); entity.IsIRI() {
			visit(entity.Value())
		}
		limit--
		return limit > 0
	})
	return s.err
}

func (s *storePart) updateQueries(ctx context.Context, objects []graph.Term, visit func(text string) error) error {
	if !s.open() {
		return s.err
	}
	visitID := func(id graph.ID) error {
		text := s.term(id).Value()
		s.fail(ctx.Err())
		if s.err != nil {
			return s.err
		}
		return visit(text)
	}
	if objects != nil {
		values := make([]string, len(objects))
		for i, object := range objects {
			values[i] = object.Value()
		}
		return s.state.Mentioning(values, visitID)
	}
	s.scanProperty(HasUpdateQuery, func(q graph.Pattern) bool {
		s.fail(visitID(q[object]))
		return true
	})
	return s.err
}

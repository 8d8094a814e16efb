package provenance

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// question is one of this package's queries, with the way to give its rows for one value from the indexes of a store.
type question struct {
	name, parameter string
	answer          func(s *shelf, value graph.Term)
}

var (
	entitiesPresent  = question{"entities-present", "entity", (*shelf).present}
	entityData       = question{"entity-data", "entity", (*shelf).data}
	snapshotFacts    = question{"snapshot-facts", "snapshot", (*shelf).facts}
	snapshotsOf      = question{"snapshots-of", "entity", (*shelf).snapshotsOf}
	snapshotsUnder   = question{"snapshots-under", "stem", (*shelf).snapshotsUnder}
	derivedFrom      = question{"derived-from", "earlier", (*shelf).derivedFrom}
	derivedFromUnder = question{"derived-from-under", "stem", (*shelf).derivedFromUnder}
)

func (s *shelf) present(entity graph.Term) {
	s.about(s.entities, entity, func(q graph.Pattern) bool {
		ours := isOurs(s.term(q[1]))
		if !ours {
			s.give(entity)
		}
		return ours
	})
}

func (s *shelf) data(entity graph.Term) {
	s.about(s.entities, entity, func(q graph.Pattern) bool {
		s.give(entity, s.term(q[1]), s.term(q[2]), s.term(q[3]))
		return true
	})
}

// facts leaves out the objects that are not needed, because decoding them is most of the cost.
func (s *shelf) facts(snapshot graph.Term) {
	s.about(s.cursor, snapshot, func(q graph.Pattern) bool {
		predicate := s.term(q[1])
		object := graph.String("")
		switch predicate.Value() {
		case vocab.RDFType:
		case vocab.Prov + "wasAttributedTo", vocab.Prov + "hadPrimarySource", hasUpdateQuery:
			if !s.fatesOnly {
				object = s.term(q[2])
			}
		default:
			object = s.term(q[2])
		}
		s.give(snapshot, predicate, object)
		return true
	})
}

func (s *shelf) snapshotsOf(entity graph.Term) {
	s.pointingAt(vocab.Prov+"specializationOf", []graph.ID{s.id(entity)},
		func(snapshot, _ graph.ID) { s.give(s.term(snapshot)) })
}

func isUnder(t, stem graph.Term) bool { return t.IsIRI() && strings.HasPrefix(t.Value(), stem.Value()) }

func (s *shelf) snapshotsUnder(stem graph.Term) {
	for ids := s.under(stem.Value()); len(ids) > 0; {
		next := s.cursor.NextSubject(ids[0] - 1)
		s.fail(s.cursor.Err())
		if next == 0 {
			return
		}
		at, found := slices.BinarySearch(ids, next)
		ids = ids[at:]
		if !found {
			continue
		}
		if t := s.term(next); isUnder(t, stem) {
			s.give(t)
		}
		ids = ids[1:]
	}
}

func (s *shelf) derivedFrom(earlier graph.Term) {
	s.pointingAt(vocab.Prov+"wasDerivedFrom", []graph.ID{s.id(earlier)},
		func(later, _ graph.ID) { s.give(s.term(later), earlier) })
}

func (s *shelf) derivedFromUnder(stem graph.Term) {
	s.pointingAt(vocab.Prov+"wasDerivedFrom", s.under(stem.Value()), func(later, earlier graph.ID) {
		if t := s.term(earlier); isUnder(t, stem) {
			s.give(s.term(later), t)
		}
	})
}

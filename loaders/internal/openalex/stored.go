package openalex

import (
	"cmp"

	"github.com/stemma-graph/stemma/graph"
)

// storeReader reads OpenAlex's records from the store as it was before the load. It belongs to one goroutine.
type storeReader struct {
	before *graph.Snapshot
	cursor *graph.Cursor
	graph  graph.ID // 0 if the store has no OpenAlex records that count
}

// read sets stored to what the store has of an id. A Source may be there under either of its letters.
func (s *storeReader) read(id ID, stored *storedRecord) error {
	stored.id = id
	stored.quads = stored.quads[:0]
	if s.graph == 0 {
		return nil
	}
	if err := s.appendRecord(id, stored); err != nil || id.entity() != sources {
		return err
	}
	venue := ID{Letter: 'V', Number: id.Number}
	if len(stored.quads) == 0 {
		stored.id = venue
	}
	return s.appendRecord(venue, stored)
}

func (s *storeReader) appendRecord(id ID, stored *storedRecord) error {
	subject := id.term()
	subjectID, err := s.before.Lookup(subject)
	if subjectID == 0 || err != nil {
		return err
	}
	for _, pair := range s.statementsOf(subjectID) {
		if err := s.appendQuad(subject, pair, stored); err != nil {
			return err
		}
		link := stored.quads[len(stored.quads)-1]
		p := propertyOf(link.P.Value(), false)
		if p == nil || !p.hasNode {
			continue
		}
		for _, ofNode := range s.statementsOf(pair.object) {
			if err := s.appendQuad(link.O, ofNode, stored); err != nil {
				return err
			}
		}
	}
	return s.cursor.Err()
}

type statementIDs struct{ predicate, object graph.ID }

func (s *storeReader) statementsOf(subject graph.ID) (pairs []statementIDs) {
	s.cursor.Seek(graph.Pattern{0: subject, 3: s.graph})
	var run graph.Run
	for s.cursor.Next(&run) {
		for row := range run[0] {
			pairs = append(pairs, statementIDs{run[1][row], run[2][row]})
		}
	}
	return pairs
}

func (s *storeReader) appendQuad(subject graph.Term, pair statementIDs, stored *storedRecord) error {
	predicate, predicateErr := s.before.Term(pair.predicate)
	object, objectErr := s.before.Term(pair.object)
	stored.quads = append(stored.quads, graph.Quad{S: subject, P: predicate, O: object, G: ownGraph})
	return cmp.Or(predicateErr, objectErr)
}

// hasMoreLinks reports whether more than a number of the store's statements mention an id.
func (s *storeReader) hasMoreLinks(id ID, number int) (bool, error) {
	object, err := s.before.Lookup(id.term())
	if err != nil {
		return false, err
	}
	for _, p := range properties {
		if !p.mentions {
			continue
		}
		predicate, err := s.before.Lookup(graph.IRI(p.iri))
		if err != nil {
			return false, err
		}
		if predicate == 0 {
			continue
		}
		s.cursor.Seek(graph.Pattern{1: predicate, 2: object, 3: s.graph})
		var run graph.Run
		for number >= 0 && s.cursor.Next(&run) {
			number -= len(run[0])
		}
	}
	return number < 0, s.cursor.Err()
}

package provenance

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// shelf reads the indexes of a store, to answer questions. Its first error sticks.
type shelf struct {
	store *graph.Store
	// fatesOnly gives an empty text for what the fate of an entity does not depend on.
	fatesOnly bool
	snapshot  *graph.Snapshot
	// Entities and their snapshots lie far apart, so each has a cursor that stays on its block.
	entities, cursor *graph.Cursor
	run              graph.Run
	row              [4]graph.Term
	visit            func(row []graph.Term)
	stem             string // the last that was asked for
	stemIDs          []graph.ID
	err              error
}

func (s *shelf) open() error {
	if s.snapshot == nil && s.err == nil {
		s.snapshot, s.err = s.store.Snapshot()
		if s.err == nil {
			s.entities, s.cursor = s.snapshot.Cursor(), s.snapshot.Cursor()
		}
	}
	return s.err
}

func (s *shelf) close() error {
	snapshot := s.snapshot
	s.snapshot = nil
	if snapshot == nil {
		return nil
	}
	return errors.Join(s.entities.Close(), s.cursor.Close(), snapshot.Close())
}

func (s *shelf) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *shelf) id(t graph.Term) graph.ID {
	id, err := s.snapshot.Lookup(t)
	s.fail(err)
	return id
}

func (s *shelf) term(id graph.ID) graph.Term {
	t, err := s.snapshot.Term(id)
	s.fail(err)
	return t
}

// under returns ascending ids, among which are those of all IRIs under a stem.
func (s *shelf) under(stem string) []graph.ID {
	if stem != s.stem {
		ids, _, err := s.snapshot.WithPrefix(stem)
		s.fail(err)
		slices.Sort(ids)
		s.stem, s.stemIDs = stem, ids
	}
	return s.stemIDs
}

// each visits the quads that match, while visit wants more.
func (s *shelf) each(c *graph.Cursor, p graph.Pattern, visit func(q graph.Pattern) bool) {
	c.Seek(p)
	for s.err == nil && c.Next(&s.run) {
		for i := range s.run[0] {
			if !visit(graph.Pattern{s.run[0][i], s.run[1][i], s.run[2][i], s.run[3][i]}) {
				return
			}
		}
	}
	s.fail(c.Err())
}

// about is each for the quads of a subject.
func (s *shelf) about(c *graph.Cursor, subject graph.Term, visit func(q graph.Pattern) bool) {
	if id := s.id(subject); id != 0 {
		s.each(c, graph.Pattern{id}, visit)
	}
}

// pointingAt visits the quads of a predicate that have one of some ascending ids as their object.
func (s *shelf) pointingAt(predicate string, objects []graph.ID, visit func(subject, object graph.ID)) {
	if id := s.id(graph.IRI(predicate)); id != 0 && len(objects) > 0 && objects[0] != 0 {
		s.fail(s.cursor.Join(graph.Pattern{1: id}, true, objects, func(_ []int32, run *graph.Run) (bool, error) {
			for i, subject := range run[0] {
				visit(subject, run[2][i])
			}
			return true, s.err
		}))
	}
}

// ask gives the rows of a question for each of some values.
func (s *shelf) ask(q question, values []graph.Term, visit func(row []graph.Term)) error {
	s.visit = visit
	for i := 0; s.open() == nil && i < len(values); i++ {
		q.answer(s, values[i])
	}
	return s.err
}

func (s *shelf) give(terms ...graph.Term) {
	if s.err == nil {
		s.visit(s.row[:copy(s.row[:], terms)])
	}
}

// updates visits the update queries that may have one of the objects, or all if there are none.
func (s *shelf) updates(ctx context.Context, objects []string, visit func(text string) error) error {
	if s.open() != nil {
		return s.err
	}
	send := func(id graph.ID) error {
		text := s.term(id).Value()
		return cmp.Or(s.err, ctx.Err(), visit(text))
	}
	if objects != nil {
		return s.snapshot.Mentioning(objects, send)
	}
	if predicate := s.id(graph.IRI(hasUpdateQuery)); predicate != 0 {
		s.each(s.cursor, graph.Pattern{1: predicate}, func(q graph.Pattern) bool {
			s.err = send(q[2])
			return true
		})
	}
	return s.err
}

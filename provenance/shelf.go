package provenance

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// shelf answers the queries of this package from the indexes of a store. Its first error sticks.
type shelf struct {
	store    *graph.Store
	snapshot *graph.Snapshot
	cursor   *graph.Cursor
	run      graph.Run
	row      [4]graph.Term
	stem     string // the last that was asked for
	stemIDs  []graph.ID
	err      error
}

func (s *shelf) open() error {
	if s.snapshot == nil && s.err == nil {
		if s.snapshot, s.err = s.store.Snapshot(); s.err == nil {
			s.cursor = s.snapshot.Cursor()
		}
	}
	return s.err
}

func (s *shelf) close() error {
	snapshot := s.snapshot
	if s.snapshot = nil; snapshot == nil {
		return nil
	}
	return errors.Join(s.cursor.Close(), snapshot.Close())
}

func (s *shelf) id(t graph.Term) graph.ID {
	id, err := s.snapshot.Lookup(t)
	s.err = cmp.Or(s.err, err)
	return id
}

func (s *shelf) term(id graph.ID) graph.Term {
	t, err := s.snapshot.Term(id)
	s.err = cmp.Or(s.err, err)
	return t
}

func (s *shelf) under(stem string) []graph.ID {
	if stem != s.stem {
		ids, _, err := s.snapshot.WithPrefix(stem)
		s.stem, s.stemIDs, s.err = stem, ids, cmp.Or(s.err, err)
	}
	return s.stemIDs
}

// each visits the quads that match, while visit wants more.
func (s *shelf) each(p graph.Pattern, visit func(q graph.Pattern) bool) {
	s.cursor.Seek(p)
	for s.err == nil && s.cursor.Next(&s.run) {
		for i := range s.run[0] {
			if !visit(graph.Pattern{s.run[0][i], s.run[1][i], s.run[2][i], s.run[3][i]}) {
				return
			}
		}
	}
	s.err = cmp.Or(s.err, s.cursor.Err())
}

// ask gives the rows of the query of that name.
func (s *shelf) ask(name string, values []graph.Term, visit func(row []graph.Term)) error {
	if s.open() != nil {
		return s.err
	}
	give := func(terms ...graph.Term) {
		if s.err == nil {
			visit(s.row[:copy(s.row[:], terms)])
		}
	}
	for _, value := range values {
		var ids []graph.ID
		if strings.HasSuffix(name, "-under") {
			ids = s.under(value.Value())
		} else if id := s.id(value); id != 0 {
			ids = []graph.ID{id}
		}
		s.answer(name, value, ids, give)
	}
	return s.err
}

// answer gives the rows for one value, whose ids are its own or, if it is a stem, those that may be under it.
func (s *shelf) answer(name string, value graph.Term, ids []graph.ID, give func(...graph.Term)) {
	var (
		predicate graph.ID
		visit     func(q graph.Pattern) bool
	)
	under := func(t graph.Term) bool { return t.IsIRI() && strings.HasPrefix(t.Value(), value.Value()) }
	switch name {
	case "entities-present":
		visit = func(q graph.Pattern) bool {
			ours := isOurs(s.term(q[1]))
			if !ours {
				give(value)
			}
			return ours
		}
	case "snapshot-facts":
		visit = func(q graph.Pattern) bool { give(value, s.term(q[1]), s.term(q[2])); return true }
	case "entity-data":
		visit = func(q graph.Pattern) bool { give(value, s.term(q[1]), s.term(q[2]), s.term(q[3])); return true }
	case "snapshots-under":
		visit = func(q graph.Pattern) bool {
			if t := s.term(q[0]); under(t) {
				give(t)
			}
			return false
		}
	case "snapshots-of":
		predicate = s.id(graph.IRI(vocab.Prov + "specializationOf"))
		visit = func(q graph.Pattern) bool { give(s.term(q[0])); return true }
	default: // derived-from and derived-from-under
		predicate = s.id(graph.IRI(vocab.Prov + "wasDerivedFrom"))
		visit = func(q graph.Pattern) bool {
			if earlier := s.term(q[2]); under(earlier) {
				give(s.term(q[0]), earlier)
			}
			return true
		}
	}
	for _, id := range ids {
		if name != "snapshots-of" && !strings.HasPrefix(name, "derived-from") {
			s.each(graph.Pattern{id}, visit)
		} else if predicate != 0 {
			s.each(graph.Pattern{0, predicate, id}, visit)
		}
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
		s.each(graph.Pattern{1: predicate}, func(q graph.Pattern) bool {
			s.err = send(q[2])
			return true
		})
	}
	return s.err
}

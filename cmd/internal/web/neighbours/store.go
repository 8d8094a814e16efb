package neighbours

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// The positions in a quad.
const (
	subjectAt = iota
	predicateAt
	objectAt
	graphAt
)

// storeReader is the Reader of one store. Links come in the order of their ids.
type storeReader struct {
	snapshot *graph.Snapshot
	cursor   *graph.Cursor
}

func (s *storeReader) Close() error { return errors.Join(s.cursor.Close(), s.snapshot.Close()) }

func (s *storeReader) All(ctx context.Context, entity graph.Term, incoming bool, most int) ([]Group, bool, error) {
	id, err := s.snapshot.Lookup(entity)
	if err != nil || id == 0 {
		return nil, true, err
	}
	var groups []Group
	for _, predicate := range s.possiblePredicates(id, incoming) {
		group, err := s.scan(id, predicate, incoming, window{most: most, counted: MostInStore})
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return nil, false, err
		}
		if group.Count == 0 {
			continue
		}
		term, err := s.snapshot.Term(predicate)
		if err != nil {
			return nil, false, err
		}
		group.Way = Way{Predicate: term.Clone(), Incoming: incoming}
		groups = append(groups, group)
	}
	return groups, true, s.cursor.Err()
}

// possiblePredicates returns at least the predicates that an entity has. No index starts with the object, and a subject
// may have very many quads, so in those cases it returns all of the store's.
func (s *storeReader) possiblePredicates(entity graph.ID, incoming bool) []graph.ID {
	if incoming {
		return s.snapshot.Predicates(math.MaxInt)
	}
	var (
		predicates []graph.ID
		run        graph.Run
	)
	s.cursor.Seek(graph.Pattern{subjectAt: entity})
	for read := 0; s.cursor.Next(&run); read += len(run[predicateAt]) {
		if read > MostInStore {
			return s.snapshot.Predicates(math.MaxInt)
		}
		predicates = slices.Compact(append(predicates, run[predicateAt]...))
	}
	return predicates
}

func (s *storeReader) Page(_ context.Context, entity graph.Term, way Way, skip, most int) (Group, error) {
	return s.read(entity, way, window{skip: skip, most: most, counted: MostInStore})
}

func (s *storeReader) Step(ctx context.Context, entities []graph.Term, way Way, most int) ([]graph.Term, bool, error) {
	var ends []graph.Term
	for _, entity := range entities {
		group, err := s.read(entity, way, window{most: most, counted: most})
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return nil, false, err
		}
		for _, link := range group.Links {
			ends = append(ends, link.Other)
		}
		if group.IsCut {
			return distinct(ends), true, nil
		}
		most -= group.Count
	}
	return distinct(ends), false, nil
}

// window says which links of a Group are decoded, and how many are counted.
type window struct{ skip, most, counted int }

func (s *storeReader) read(entity graph.Term, way Way, w window) (Group, error) {
	entityID, entityErr := s.snapshot.Lookup(entity)
	predicateID, predicateErr := s.snapshot.Lookup(way.Predicate)
	if entityID == 0 || predicateID == 0 {
		return Group{Way: way}, cmp.Or(entityErr, predicateErr)
	}
	group, err := s.scan(entityID, predicateID, way.Incoming, w)
	group.Way = way
	return group, err
}

// scan returns a Group without its Way.
func (s *storeReader) scan(entity, predicate graph.ID, incoming bool, w window) (group Group, err error) {
	pattern, otherAt := graph.Pattern{subjectAt: entity, predicateAt: predicate}, objectAt
	if incoming {
		pattern, otherAt = graph.Pattern{predicateAt: predicate, objectAt: entity}, subjectAt
	}
	var (
		run            graph.Run
		last           graph.ID
		others, graphs []graph.ID
	)
	s.cursor.Seek(pattern)
	for !group.IsCut && s.cursor.Next(&run) {
		for i, other := range run[otherAt] {
			// The copies of a statement follow each other.
			if other != last && group.Count == w.counted {
				group.IsCut = true
				break
			}
			if other != last {
				group.Count++
				last = other
			}
			if group.Count > w.skip && group.Count-w.skip <= w.most {
				others = append(others, other)
				graphs = append(graphs, run[graphAt][i])
			}
		}
	}
	group.Links, err = s.decode(others, graphs)
	return group, cmp.Or(s.cursor.Err(), err)
}

// decode returns the links of some quads, which are given by their other ends and their graphs.
func (s *storeReader) decode(others, graphs []graph.ID) (links []Link, err error) {
	terms := make([]graph.Term, 2*len(others))
	if err := s.snapshot.Terms(terms, slices.Concat(others, graphs)); err != nil {
		return nil, err
	}
	for i, other := range others {
		if i == 0 || other != others[i-1] {
			links = append(links, Link{Other: terms[i].Clone()})
		}
		links[len(links)-1].addGraph(terms[len(others)+i])
	}
	return links, nil
}

func (l *Link) addGraph(name graph.Term) {
	if !name.IsZero() && !slices.Contains(l.Graphs, name) {
		l.Graphs = append(l.Graphs, name.Clone())
	}
}

// distinct keeps the first of equal terms.
func distinct(terms []graph.Term) []graph.Term {
	seen := map[graph.Term]bool{}
	return slices.DeleteFunc(terms, func(t graph.Term) bool {
		wasSeen := seen[t]
		seen[t] = true
		return wasSeen
	})
}

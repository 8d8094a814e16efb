package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// The positions of a quad.
const (
	subject = iota
	predicate
	object
	inGraph
)

// matcher finds quads for one operator.
type matcher interface {
	// match calls found with the quads of each key, until found has had enough
	// of that key. The copies of a triple in several graphs come together.
	match(keys []graph.Pattern, found func(key int, run *graph.Run) (more bool, err error)) error
	// graphs visits the named graphs, or only the given one if that exists.
	graphs(only ID, visit func(ID) error) error
}

// matcher returns a new matcher. Unless named is set, the caller will not look at the graphs of the quads.
func (x *execution) matcher(named bool) matcher {
	local := &localMatcher{x: x}
	var m matcher = local
	if len(x.Remotes) > 0 {
		m = &unionMatcher{x: x, local: local, named: named}
	}
	if x.View != nil {
		return &viewMatcher{x: x, stored: m}
	}
	return m
}

// quadAt returns one quad of a run.
func quadAt(run *graph.Run, i int) graph.Pattern {
	return graph.Pattern{run[subject][i], run[predicate][i], run[object][i], run[inGraph][i]}
}

// localMatcher finds quads in the dataset.
type localMatcher struct {
	x      *execution
	cursor Cursor
	run    graph.Run
}

func (m *localMatcher) open() Cursor {
	if m.cursor == nil {
		m.cursor = m.x.Dataset.Open()
		m.x.closers = append(m.x.closers, m.cursor.Close)
	}
	return m.cursor
}

func (m *localMatcher) match(keys []graph.Pattern, found func(int, *graph.Run) (bool, error)) error {
	c := m.open()
	for i, key := range keys {
		if hasMadeUpID(key) {
			continue
		}
		c.Seek(key)
		for c.Next(&m.run) {
			more, err := found(i, &m.run)
			if err != nil {
				return err
			}
			if !more {
				break
			}
		}
	}
	return c.Err()
}

// matchPart is match for one part of the quads of one key, in a store.
func (m *localMatcher) matchPart(part graph.Part, found func(int, *graph.Run) (bool, error)) error {
	c := m.open().(*graph.Cursor)
	c.SeekPart(part)
	for c.Next(&m.run) {
		if _, err := found(0, &m.run); err != nil {
			return err
		}
	}
	return c.Err()
}

func (m *localMatcher) graphs(only ID, visit func(ID) error) error {
	c := m.open()
	if only != 0 {
		if c.NextGraph(only-1) == only {
			return visit(only)
		}
		return c.Err()
	}
	for g := c.NextGraph(0); g != 0; g = c.NextGraph(g) {
		if err := visit(g); err != nil {
			return err
		}
	}
	return c.Err()
}

// scope says which graphs a pattern may match in.
type scope struct {
	named bool // the default graph is not among them
	// listed says that they are only those in ids, which FROM or FROM NAMED gave.
	listed bool
	ids    []ID // ascending
}

func (s *scope) admits(g ID) bool {
	if s.listed {
		_, found := slices.BinarySearch(s.ids, g)
		return found
	}
	return !s.named || g != graph.DefaultGraph
}

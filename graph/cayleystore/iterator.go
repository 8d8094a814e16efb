package cayleystore

import (
	"context"
	"errors"
	"fmt"

	cayley "github.com/cayleygraph/cayley/graph"
	"github.com/cayleygraph/cayley/graph/iterator"
	"github.com/cayleygraph/cayley/graph/refs"
	"github.com/cayleygraph/quad"

	"github.com/stemma-graph/stemma/graph"
)

func (qs *quadStore) QuadsAllIterator() iterator.Shape { return &shape{qs: qs} }
func (qs *quadStore) NodesAllIterator() iterator.Shape { return &shape{qs: qs, nodes: true} }

func (qs *quadStore) QuadIterator(d quad.Direction, ref cayley.Ref) iterator.Shape {
	if fetched, ok := ref.(refs.PreFetchedValue); ok {
		var err error
		if ref, err = qs.ValueOf(fetched.NameOf()); err != nil {
			return iterator.NewError(err)
		}
	}
	id, ok := ref.(nodeRef)
	if !ok {
		return iterator.NewNull()
	}
	s := &shape{qs: qs}
	s.pattern[position(d)] = graph.ID(id)
	return s
}

// shape is the quads that match a pattern, or all nodes.
type shape struct {
	qs      *quadStore
	pattern graph.Pattern
	nodes   bool
}

func (s *shape) String() string { return fmt.Sprintf("Stemma(%v, nodes=%t)", s.pattern, s.nodes) }

func (s *shape) Iterate() iterator.Scanner                       { return &scanner{cursorState: cursorState{shape: s}} }
func (s *shape) Lookup() iterator.Index                          { return &checker{cursorState{shape: s}} }
func (s *shape) Optimize(context.Context) (iterator.Shape, bool) { return s, false }
func (s *shape) SubIterators() []iterator.Shape                  { return nil }

func (s *shape) Stats(context.Context) (costs iterator.Costs, err error) {
	costs = iterator.Costs{ContainsCost: 1, NextCost: 2}
	err = s.qs.read(func(r *reader) error {
		costs.Size.Value = int64(r.Estimate(s.pattern))
		return nil
	})
	return costs, err
}

// cursorState is what a scanner and a checker have in common.
type cursorState struct {
	*shape
	result cayley.Ref
	err    error
}

func (p *cursorState) TagResults(map[string]cayley.Ref) {}
func (p *cursorState) NextPath(context.Context) bool    { return false }
func (p *cursorState) Result() cayley.Ref               { return p.result }
func (p *cursorState) Err() error                       { return p.err }

// checker tells whether a quad or a node is one of a shape.
type checker struct{ cursorState }

func (c *checker) Close() error { return nil }

func (c *checker) Contains(_ context.Context, ref cayley.Ref) (ok bool) {
	switch ref := ref.(type) {
	case nodeRef:
		c.err = c.qs.read(func(r *reader) error {
			ok = c.nodes && r.uses(graph.ID(ref))
			return r.probe.Err()
		})
	case quadRef:
		ok = !c.nodes
		for i, id := range c.pattern {
			ok = ok && (id == 0 || id == ref[i])
		}
	}
	c.result = nil
	if ok {
		c.result = ref
	}
	return ok
}

// scanner reads the state that is pinned at the first call of Next.
type scanner struct {
	cursorState
	reader *reader
	cursor *graph.Cursor
	run    graph.Run
	next   int // in run: a row, or for nodes 4*row + position
	done   bool
}

func (s *scanner) Next(ctx context.Context) bool {
	s.result = nil
	for s.result == nil && s.fill(ctx) {
		if s.nodes {
			s.result = s.nodeAt(rowOf(&s.run, s.next/4), s.next%4)
		} else {
			s.result = quadRef(rowOf(&s.run, s.next))
		}
		s.next++
	}
	return s.result != nil
}

// nodeAt returns the node in a position of a quad if this is its first use, and else nil.
func (s *scanner) nodeAt(row graph.Pattern, position int) cayley.Ref {
	id := row[position]
	if id == graph.DefaultGraph {
		return nil
	}
	firstQuad, firstPosition := s.reader.firstUse(id)
	if firstQuad != row || firstPosition != position {
		return nil
	}
	return nodeRef(id)
}

// start opens the scanner's reader and cursor.
func (s *scanner) start() (err error) {
	s.qs.mu.Lock()
	defer s.qs.mu.Unlock()
	s.reader, err = s.qs.newReader()
	if err != nil {
		return err
	}
	s.cursor = s.reader.Cursor()
	s.cursor.Seek(s.pattern)
	s.qs.scans[s] = true
	return nil
}

// fill makes sure that next is within run, and reports false at the end of the scan.
func (s *scanner) fill(ctx context.Context) bool {
	size := len(s.run[0])
	if s.nodes {
		size *= 4
	}
	if s.done || s.next < size {
		return !s.done
	}
	if s.reader == nil {
		s.err = s.start()
		if s.err != nil {
			return false
		}
	}
	s.next = 0
	if ctx.Err() != nil || !s.cursor.Next(&s.run) {
		s.err = errors.Join(ctx.Err(), s.Close())
	}
	return !s.done
}

func (s *scanner) Close() error {
	s.done = true
	if s.reader == nil {
		return nil
	}
	s.qs.mu.Lock()
	delete(s.qs.scans, s)
	s.qs.mu.Unlock()
	err := errors.Join(s.cursor.Close(), s.reader.close())
	s.reader = nil
	return err
}

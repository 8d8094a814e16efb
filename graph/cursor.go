package graph

import (
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Run is some quads as four columns of equal length, in the order of a Pattern.
type Run [4][]ID

// Cursor finds quads by pattern. Every pattern is answered from an index.
// Seeking patterns in ascending order of their ids reads each block once.
type Cursor struct {
	snapshot *Snapshot
	cursors  cursors
	order    index.Order
	at       *index.Cursor

	shape     Pattern // of the last pattern with a graph
	fromGraph bool

	scattered bool
}

// Cursor returns a new cursor. Close it when done.
func (s *Snapshot) Cursor() *Cursor {
	return &Cursor{snapshot: s, cursors: cursors{view: s.view, spare: s.spare, blocks: &s.blocks}}
}

// Seek starts a scan. The copies of a triple in several graphs come one after another.
func (c *Cursor) Seek(p Pattern) { c.seekIn(c.choose(p), p) }

func (c *Cursor) seekIn(o index.Order, p Pattern) { c.SeekPart(Part{pattern: p, order: o}) }

// SeekPart starts a scan of one part, which any cursor on the same state may have made.
func (c *Cursor) SeekPart(part Part) {
	p := part.pattern
	c.order = part.order
	c.at = c.cursors.in(c.order)
	c.at.MatchWithin(c.order.Tuple(index.Tuple(p)), &part.bounds)
	c.scattered = p[index.S] == 0 && p[index.O] == 0 && c.at.Scattered()
}

// choose picks the index for a pattern. Meta has a few huge graphs and a tiny
// one per entity, so whether to start from the graph depends on which it is.
func (c *Cursor) choose(p Pattern) index.Order {
	o := tripleOrder(p)
	if p[index.G] == 0 || p[index.S] != 0 {
		return o
	}
	if p[index.P] == 0 && p[index.O] == 0 {
		return index.GSPO
	}
	// Asking is dearer than a seek, and a join seeks many patterns of one shape.
	shape := Pattern{index.P: p[index.P], index.O: min(p[index.O], 1), index.G: p[index.G]}
	if shape != c.shape {
		c.shape = shape
		c.fromGraph = c.startsFromGraph(p)
	}
	if c.fromGraph {
		return index.GSPO
	}
	return o
}

// startsFromGraph reports whether the graph of a pattern is small, or much smaller than what the rest of it matches.
func (c *Cursor) startsFromGraph(p Pattern) bool {
	const small = 512
	inGraph := Pattern{index.G: p[index.G]}
	p[index.G] = 0
	if c.cursors.in(index.GSPO).Count(index.Tuple{inGraph[index.G]}, small) <= small {
		return true
	}
	return p[index.O] == 0 && c.snapshot.Estimate(inGraph) < c.snapshot.Estimate(p)/4
}

// tripleOrder returns the index for a pattern, leaving its graph aside.
func tripleOrder(p Pattern) index.Order {
	switch {
	case p[index.S] == 0 && p[index.O] != 0:
		return index.POSG
	case p[index.P] != 0:
		return index.PSOG
	}
	return index.SPOG
}

// Next sets run to the next matches, and reports whether there were any. They
// are valid until the cursor moves, and must not be changed.
func (c *Cursor) Next(run *Run) bool {
	var columns *[4][]ID
	if c.scattered {
		columns = c.at.Gather()
	} else {
		columns = c.at.Next()
	}
	if columns != nil {
		run.set(c.order, columns)
	}
	return columns != nil
}

// NextGraph returns the least id of a named graph that is greater than after, or 0.
func (c *Cursor) NextGraph(after ID) ID { return c.nextIn(index.GSPO, max(after, DefaultGraph)) }

// NextSubject returns the least id of a subject that is greater than after, or 0. It ends a scan.
func (c *Cursor) NextSubject(after ID) ID { return c.nextIn(index.SPOG, after) }

func (c *Cursor) nextIn(o index.Order, after ID) ID {
	at := c.cursors.in(o)
	if !at.Seek(index.Tuple{after + 1}) {
		return 0
	}
	return at.Row()[0]
}

// Err returns the error, if any, that ended a scan early.
func (c *Cursor) Err() error { return c.cursors.err() }

// Close releases the cursor.
func (c *Cursor) Close() error {
	if c.snapshot.view != nil {
		return c.cursors.close()
	}
	// The snapshot was closed first, and another reader may have its spare cursors by now.
	c.cursors.spare = new(spareCursors)
	return errors.Join(c.cursors.close(), c.cursors.spare.close())
}

// cursors opens a cursor on each order when it is first needed.
type cursors struct {
	view   *kv.View
	spare  *spareCursors
	blocks *index.BlockCache // or nil
	open   [index.Orders]*index.Cursor
}

func (cs *cursors) in(o index.Order) *index.Cursor {
	if cs.open[o] == nil {
		cs.open[o] = cs.spare.take(o)
	}
	if cs.open[o] == nil {
		cs.open[o] = index.NewCursor(cs.view, byte(o))
		cs.open[o].Shared = cs.blocks
	}
	return cs.open[o]
}

func (cs *cursors) err() error {
	for _, c := range cs.open {
		if c != nil && c.Err() != nil {
			return c.Err()
		}
	}
	return nil
}

func (cs *cursors) close() (err error) {
	for o, c := range cs.open {
		if c != nil {
			err = errors.Join(err, cs.spare.release(index.Order(o), c))
			cs.open[o] = nil
		}
	}
	return err
}

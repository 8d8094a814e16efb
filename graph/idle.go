package graph

import (
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// A store keeps a few closed snapshots, each with a few open cursors, until it
// changes. Opening Pebble's iterators is a good part of the cost of a look-up.
const (
	mostIdleSnapshots = 4
	mostSpareCursors  = 2 // for each order
)

// spareCursors are the index cursors of a snapshot that are not in use.
type spareCursors [index.Orders][]*index.Cursor

// take returns a spare cursor, or nil.
func (s *spareCursors) take(o index.Order) (c *index.Cursor) {
	if n := len(s[o]); n > 0 {
		c = s[o][n-1]
		s[o] = s[o][:n-1]
	}
	return c
}

// release keeps a cursor, or else closes it.
func (s *spareCursors) release(o index.Order, c *index.Cursor) error {
	if c.Err() != nil || len(s[o]) == mostSpareCursors {
		return c.Close()
	}
	s[o] = append(s[o], c)
	return nil
}

func (s *spareCursors) close() (err error) {
	for _, cursors := range s {
		for _, c := range cursors {
			err = errors.Join(err, c.Close())
		}
	}
	return err
}

// takeIdle returns a snapshot that was kept, or nil.
func (o *openState) takeIdle() *Snapshot {
	last := len(o.idle) - 1
	if last < 0 {
		return nil
	}
	snapshot := o.idle[last]
	o.idle = o.idle[:last]
	return snapshot
}

// keepIdle keeps a snapshot for the next reader if it is of this state and fit for that, and reports whether it did.
func (o *openState) keepIdle(s *Snapshot) bool {
	if o == nil || s.statistics != o.statistics || len(o.idle) == mostIdleSnapshots || !s.terms.Forget() {
		return false
	}
	// The next reader gets a copy, so that a second Close by the last one does no harm.
	kept := *s
	o.idle = append(o.idle, &kept)
	return true
}

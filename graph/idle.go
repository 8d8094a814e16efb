package graph

import (
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// A store keeps a few closed snapshots, each with a few open cursors, until it
// changes. Opening Pebble's iterators is a good part of the cost of a look-up.

// spareCursors are the index cursors of a snapshot that are not in use.
type spareCursors [index.Orders][]*index.Cursor

const mostSpare = 2

func (s *spareCursors) take(o index.Order) (c *index.Cursor) {
	if n := len(s[o]); n > 0 {
		c = s[o][n-1]
		s[o] = s[o][:n-1]
	}
	return c
}

// release keeps a cursor, or else closes it.
func (s *spareCursors) release(o index.Order, c *index.Cursor) error {
	if c.Err() != nil || len(s[o]) == mostSpare {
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

// isCurrent reports whether no commit has begun since the snapshot was taken.
func (s *Snapshot) isCurrent() bool {
	return s.statistics == s.store.statistics.Load() && s.commits == s.store.commits.Load()
}

// park offers a closed snapshot to the next reader, and reports whether it was kept.
func (s *Snapshot) park() bool {
	if !s.isCurrent() || !s.terms.Forget() {
		return false
	}
	next := *s
	for i := range s.store.idle {
		if s.store.idle[i].CompareAndSwap(nil, &next) {
			return true
		}
	}
	return false
}

// unpark returns a snapshot that was kept and still shows the present, or else nil.
func (s *Store) unpark() (*Snapshot, error) {
	for i := range s.idle {
		if idle := s.idle[i].Swap(nil); idle != nil && idle.isCurrent() {
			return idle, nil
		} else if idle != nil {
			return nil, idle.release()
		}
	}
	return nil, nil
}

func (s *Store) dropIdle() (err error) {
	for i := range s.idle {
		if idle := s.idle[i].Swap(nil); idle != nil {
			err = errors.Join(err, idle.release())
		}
	}
	return err
}

func (s *Snapshot) release() error {
	return errors.Join(s.spare.close(), s.terms.Close(), s.view.Close())
}

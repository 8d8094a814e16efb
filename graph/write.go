package graph

import (
	"context"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// beginWrite waits until no other transaction is open, and returns the present state.
// The caller closes the view and then calls endWrite.
func (s *Store) beginWrite(ctx context.Context) (*kv.View, error) {
	if !s.opts.Write {
		return nil, ErrReadOnly
	}
	select {
	case s.writing <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	return s.db.View(), nil
}

// endWrite lets the next transaction begin.
func (s *Store) endWrite() { <-s.writing }

// afterCommit follows each commit that succeeded, once its transaction has ended.
func (s *Store) afterCommit(context.Context) {
	s.commits.Add(2)
	s.created = createdNothing
	_ = s.dropIdle() // the commit stands
}

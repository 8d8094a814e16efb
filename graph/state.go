package graph

import (
	"errors"
	"time"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// watchInterval is how long a store that nobody asks may keep the files of an outdated state on the disk.
const watchInterval = 500 * time.Millisecond

// openState is what a Store keeps of one committed state between snapshots. Store.mu guards it.
type openState struct {
	view       *kv.View
	statistics *statistics // nil until the first snapshot
	idle       []*Snapshot
}

// presentState returns the state that a new snapshot shows. The caller holds s.mu.
func (s *Store) presentState() (*openState, error) {
	if s.closed {
		return nil, ErrClosed
	}
	if err := s.dropOutdated(); err != nil {
		return nil, err
	}
	if s.present == nil {
		if err := s.openNewest(); err != nil {
			return nil, err
		}
	}
	if s.present.statistics == nil {
		read, err := readStatistics(s.present.view)
		if err != nil {
			return nil, err
		}
		read.pages.Limit = s.opts.Memory / 8
		read.blocks.SetLimit(s.opts.Memory / 16)
		s.present.statistics = read
	}
	return s.present, nil
}

// openNewest sets s.present, which is nil. The caller holds s.mu.
func (s *Store) openNewest() error {
	view := s.db.View()
	if err := view.Err(); err != nil {
		return err
	}
	s.present = &openState{view: view}
	if s.writer == nil { // a writer knows of every commit
		s.watch = time.AfterFunc(watchInterval, s.watchPresent)
	}
	return nil
}

// watchPresent keeps a server that has no requests from holding on to disk space that a writer has freed.
func (s *Store) watchPresent() {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = s.dropOutdated() // there is nobody to tell, and nothing was read
	if s.present != nil {
		s.watch.Reset(watchInterval)
	}
}

// dropOutdated gives up s.present if there is a newer state, unless s is pinned. The caller holds s.mu.
func (s *Store) dropOutdated() error {
	if s.parent != nil || s.present == nil || !s.present.view.Outdated() {
		return nil
	}
	return s.dropPresent()
}

// dropPresent gives up s.present. Snapshots of it that are in use have views of their own. The caller holds s.mu.
func (s *Store) dropPresent() (err error) {
	if s.present == nil {
		return nil
	}
	if s.watch != nil {
		s.watch.Stop()
	}
	for _, snapshot := range s.present.idle {
		err = errors.Join(err, snapshot.release())
	}
	err = errors.Join(err, s.present.view.Close())
	s.present = nil
	return err
}

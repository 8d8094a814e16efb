// Package graph holds RDF terms and the embedded quad store.
//
// A Store may be shared between goroutines. It is read through a Snapshot,
// which no later write changes, and written through a Tx, which lands whole or
// not at all, whatever its size and however the process ends. Any number of
// processes may have a store open for reading, or one for writing.
package graph

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/gofrs/flock"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Errors that callers may want to tell apart, with errors.Is.
var (
	ErrNoStore  = errors.New("there is no store")
	ErrInUse    = errors.New("the store is in use")
	ErrFormat   = errors.New("unsupported store format")
	ErrReadOnly = errors.New("the store is open for reading only")
	ErrCorrupt  = kv.ErrCorrupt
)

// DefaultMemory is the memory budget of a store whose Options name none.
const DefaultMemory = 2 << 30

// Options says how to open a store.
type Options struct {
	// Write opens the store for writing, and creates it if need be.
	Write bool
	// Memory is the budget in bytes for the cache and for one transaction or query.
	Memory int64
}

// Store is an open store.
type Store struct {
	vocabulary dict.Vocabulary
	// commits goes up before and after each, and so is odd during one.
	commits    atomic.Uint64
	statistics atomic.Pointer[statistics]
	idle       [4]atomic.Pointer[Snapshot]

	dir     string
	opts    Options
	lock    *flock.Flock
	db      *kv.DB
	writing chan struct{} // holds a token while a transaction is open
	created creation
}

// Open opens the store in dir.
func Open(dir string, opts Options) (_ *Store, err error) {
	if opts.Memory <= 0 {
		opts.Memory = DefaultMemory
	}
	s := &Store{dir: dir, opts: opts, writing: make(chan struct{}, 1)}
	if err := s.claim(); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil && opts.Write {
			err = errors.Join(err, os.RemoveAll(s.path(scratchDir)))
		}
		if err != nil {
			err = errors.Join(err, s.lock.Close())
		}
	}()
	// Only under the lock is it certain whether the store exists.
	mode := kv.ReadOnly
	switch err := checkFormat(dir); {
	case opts.Write && errors.Is(err, ErrNoStore):
		mode = kv.Create
		s.created = max(s.created, createdFiles)
	case err != nil:
		return nil, err
	case opts.Write:
		mode = kv.ReadWrite
	}
	if opts.Write {
		// A writer that was killed leaves its scratch files behind.
		if err := errors.Join(os.RemoveAll(s.path(scratchDir)), os.Mkdir(s.path(scratchDir), 0o777)); err != nil {
			return nil, err
		}
	}
	if s.db, err = kv.Open(s.path(pebbleDir), mode, opts.Memory/8); err != nil {
		return nil, fmt.Errorf("open the store in %s: %w", dir, err)
	}
	if mode == kv.Create {
		if err := writeFormat(dir); err != nil {
			return nil, errors.Join(err, s.db.Close())
		}
	}
	return s, nil
}

func (s *Store) path(name string) string { return filepath.Join(s.dir, name) }

// Memory returns the store's memory budget in bytes.
func (s *Store) Memory() int64 { return s.opts.Memory }

// Close closes the store. Its snapshots and transactions must be closed first.
func (s *Store) Close() error { return s.close(false) }

// Abandon is Close for a caller whose first write failed: if Open created the
// store and nothing was committed, it also removes what Open created.
func (s *Store) Abandon() error { return s.close(true) }

func (s *Store) close(abandon bool) error {
	if s.db == nil {
		return nil
	}
	err := errors.Join(s.dropIdle(), s.db.Close())
	s.db = nil
	if s.opts.Write {
		err = errors.Join(err, os.RemoveAll(s.path(scratchDir)))
	}
	if abandon && s.created != createdNothing {
		return errors.Join(err, s.remove())
	}
	return errors.Join(err, s.lock.Close())
}

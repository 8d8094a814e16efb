// Package graph holds RDF terms and the embedded quad store.
//
// A Store may be shared between goroutines. It is read through a Snapshot,
// which no later write changes, and written through a Tx, which lands whole or
// not at all, whatever its size and however the process ends. Any number of
// processes may read a store while one writes to it, and neither waits for the other.
package graph

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/graph/internal/folder"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Errors that callers may want to tell apart, with errors.Is.
var (
	ErrNoStore  = folder.ErrNoStore
	ErrInUse    = folder.ErrInUse
	ErrFormat   = folder.ErrFormat
	ErrReadOnly = errors.New("the store is open for reading only")
	ErrCorrupt  = kv.ErrCorrupt
	ErrClosed   = kv.ErrClosed
)

var errStillRead = errors.New("the store cannot be closed before its snapshots, cursors, transaction and pinned stores")

// FormatVersion is the disk format that this package writes, and the newest that it reads.
// A store of an older format is read as it is, and gets this one with the first commit that changes it.
const FormatVersion = folder.Format

// DefaultMemory is the memory budget of a store whose Options name none.
const DefaultMemory = 2 << 30

// Options says how to open a store.
type Options struct {
	// Write opens the store for writing, and creates it if need be. While it is open so, a second
	// writer gets ErrInUse. Readers get ErrNoStore from a new store until its first commit or its Close.
	Write bool
	// Memory is the budget in bytes for the cache and for one transaction or query.
	Memory int64
	// Command is what a second writer is told of this one, beside its process id, such as "stemma load".
	// It is written to the store's folder, so it should hold no secret. The default is the name of the
	// program, with its first argument if that is a plain word.
	Command string
	// Scratch is a folder for the scratch files and the checkpoints of transactions, and may be on another file system.
	// Several stores can share it. By default they lie in the store's folder, or where a checkpoint was left.
	Scratch string
}

// Store is an open store.
type Store struct {
	dir  string
	opts Options
	db   *kv.DB
	// parent is set instead of db in a store from Pinned.
	parent *Store
	// writer is set in a store that is open for writing, and writing holds a token while it has a transaction.
	writer  *folder.Writer
	writing chan struct{}
	workDir string // holds the scratch files and the checkpoint of a writer

	mu      sync.Mutex
	present *openState  // the newest state that was asked for, or nil
	watch   *time.Timer // gives up present when it is outdated
	// users counts the open snapshots, transactions and pinned stores.
	users     int
	committed bool
	closed    bool
}

// Open opens the store in dir.
func Open(dir string, opts Options) (*Store, error) {
	if opts.Memory <= 0 {
		opts.Memory = DefaultMemory
	}
	s := &Store{dir: dir, opts: opts}
	cacheBytes := opts.Memory / 8
	if !opts.Write {
		s.db = kv.Open(dir, cacheBytes)
	} else if err := s.openToWrite(cacheBytes); err != nil {
		return nil, err
	}
	s.mu.Lock()
	err := s.openNewest()
	s.mu.Unlock()
	if err != nil {
		return nil, errors.Join(err, s.Abandon())
	}
	return s, nil
}

func (s *Store) path(name string) string { return filepath.Join(s.dir, name) }

// Memory returns the store's memory budget in bytes.
func (s *Store) Memory() int64 { return s.opts.Memory }

// Pinned returns a read-only store whose snapshots all show the present state of s, whatever is committed later.
// It serves work that takes many snapshots and needs them to agree, such as the queries of one analysis.
// It is as cheap as a snapshot. Close it when done, and before s.
func (s *Store) Pinned() (*Store, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	state, err := s.presentState()
	if err != nil {
		return nil, err
	}
	s.users++
	return &Store{
		dir:     s.dir,
		opts:    Options{Memory: s.opts.Memory},
		parent:  s,
		present: &openState{view: state.view.Clone(), statistics: state.statistics},
	}, nil
}

// Close closes the store. While it has an open snapshot, cursor, transaction or
// pinned store, that is an error, and the store stays open. A second Close does nothing.
func (s *Store) Close() error { return s.close(false) }

// Abandon is Close for a caller whose first write failed: if Open created the
// store and nothing was committed, it also removes what Open created.
func (s *Store) Abandon() error { return s.close(true) }

func (s *Store) close(abandon bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil
	}
	if s.users > 0 {
		return fmt.Errorf("%w; %d are open", errStillRead, s.users)
	}
	err := s.dropPresent()
	if s.parent != nil {
		s.closed = true
		s.parent.removeUser()
		return err
	}
	if s.db.InUse() {
		return errors.Join(errStillRead, err) // a cursor has outlived its snapshot
	}
	s.closed = true
	err = errors.Join(err, s.db.Close())
	if s.writer != nil {
		err = errors.Join(err, s.closeScratch(), s.closeWriter(abandon))
	}
	return err
}

// addUser keeps the store from being closed until removeUser is called.
func (s *Store) addUser() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return ErrClosed
	}
	s.users++
	return nil
}

func (s *Store) removeUser() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.users--
}

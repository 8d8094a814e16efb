// Package kv is the store's use of Pebble: consistent views to read, and
// changes of any size that land atomically.
//
// The first byte of a key names its key space. Values are never empty. There
// is no write-ahead log: every change is a set of sorted table files that one
// call to Ingest links into the tree.
//
// Pebble knows of one process only, so it is never left in charge of the disk. Each state of
// the store (see package folder) is read through a read-only Pebble of its own. A change opens
// a writing Pebble on the newest state, closes it, and publishes what it leaves as the next.
//
// A DB and a View may be shared between goroutines; an Iter and a Part may not.
package kv

import (
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// ErrCorrupt marks data that cannot be what was written.
var ErrCorrupt = folder.ErrCorrupt

// Corrupt returns an ErrCorrupt with its cause.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// mostOpenTables limits the open files of all views of a DB together.
const mostOpenTables = 990

// DB is an open store.
type DB struct {
	dir    string
	writer *folder.Writer // nil if the DB only reads
	// layer is set in a DB that lies over another, where a deletion must be
	// remembered as an empty value.
	layer  bool
	blocks *pebble.Cache
	tables *pebble.FileCache

	// changing is held while a writing Pebble is open, and guards compactionBudget.
	changing sync.Mutex
	// compactionBudget is positive if a level of the tree is too full. It is about the bytes to spend on that.
	compactionBudget int64
	// plainTables names the tables of a layer that a store could take in as they are: a change has written them, and
	// they hold no deletion. It is guarded by changing too.
	plainTables map[string]bool

	mu       sync.Mutex
	latest   *version // the one that was opened last, while it is open
	versions int      // how many are open
	closed   bool
}

// Open returns the store in dir, for reading. Whether there is one shows in its first View.
func Open(dir string, cacheBytes int64) *DB {
	folder.RemoveOldStates(dir) // their readers may have been killed
	return &DB{
		dir:    dir,
		blocks: pebble.NewCache(cacheBytes),
		tables: pebble.NewFileCache(runtime.GOMAXPROCS(0), mostOpenTables),
	}
}

// OpenToWrite returns the store in dir, to which the caller holds the right to write.
func OpenToWrite(dir string, writer *folder.Writer, cacheBytes int64) (*DB, error) {
	d := Open(dir, cacheBytes)
	d.writer = writer
	if err := d.removeStrayTables(); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// OpenLayer creates a DB to lie over another; see View.Under.
func OpenLayer(dir string, cacheBytes int64) (*DB, error) {
	writer, err := folder.Lock(dir, "a transaction", true)
	if err != nil {
		return nil, err
	}
	d := Open(dir, cacheBytes)
	d.writer = writer
	d.layer = true
	d.plainTables = map[string]bool{}
	return d, nil
}

func (d *DB) removeStrayTables() error {
	if d.writer.Newest() != 0 {
		return d.writer.RemoveStrayTables(nil)
	}
	// In format 1, only Pebble knows which tables are in use.
	view := d.View()
	inUse, err := view.tableNames()
	if err == nil {
		err = d.writer.RemoveStrayTables(inUse)
	}
	return errors.Join(err, view.Close())
}

// InUse reports whether a view or an iterator is open.
func (d *DB) InUse() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.versions > 0
}

// Close closes the DB. Views and iterators that are open stay valid until they are closed.
func (d *DB) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil
	}
	d.closed = true
	d.blocks.Unref()
	d.tables.Unref()
	if d.layer {
		return d.writer.Close()
	}
	return nil
}

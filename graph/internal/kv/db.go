// Package kv is the store's use of Pebble: consistent views to read, and
// changes of any size that land atomically.
//
// The first byte of a key names its key space. Values are never empty. There
// is no write-ahead log: every change is a set of sorted table files that one
// call to Ingest links into the tree.
//
// A DB and a View may be shared between goroutines; an Iter and a Part may not.
package kv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// ErrCorrupt marks data that cannot be what was written.
var ErrCorrupt = errors.New("the store is damaged")

// Corrupt returns an ErrCorrupt with its cause.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// Mode says what Open may do to a directory.
type Mode int

// The modes of Open.
const (
	ReadOnly Mode = iota
	ReadWrite
	Create
)

const tableBytes = 32 << 20

// DB is an open Pebble directory.
type DB struct {
	db   *pebble.DB
	opts *pebble.Options
	dir  string
	disk *disk
	// ahead says that Pebble shows a change that did not reach the disk.
	ahead atomic.Bool
	// layer is set in a DB that lies over another, where a deletion must be
	// remembered as an empty value.
	layer bool
}

// Open opens dir. The caller holds the lock that keeps writers apart.
func Open(dir string, mode Mode, cacheBytes int64) (*DB, error) {
	if err := checkManifest(dir); err != nil {
		return nil, err
	}
	files := &disk{FS: vfs.Default}
	opts := &pebble.Options{
		FS:                      files,
		ReadOnly:                mode == ReadOnly,
		ErrorIfNotExists:        mode != Create,
		CacheSize:               cacheBytes,
		DisableWAL:              true,
		DisableTableStats:       true,
		DisableConsistencyCheck: true,
		FormatMajorVersion:      pebble.FormatTableFormatV6,
		MemTableSize:            256 << 10,
		// A small base level keeps a small change from being compacted
		// straight into the bulk of the store.
		LBaseMaxBytes: 4 << 20,
		Logger:        quiet{},
		// Without a listener Pebble ends the process; with one, the read fails.
		EventListener: &pebble.EventListener{DataCorruption: func(pebble.DataCorruptionInfo) {}},
	}
	for i := range opts.Levels {
		opts.Levels[i].BlockSize = 8 << 10
		opts.Levels[i].IndexBlockSize = 8 << 10
		opts.Levels[i].Compression = func() *sstable.CompressionProfile { return sstable.SnappyCompression }
	}
	opts.Experimental.ReadSamplingMultiplier = -1
	opts.EnsureDefaults()
	db, err := pebble.Open(dir, opts)
	if err != nil {
		return nil, cmp.Or(files.err(), explain(err))
	} else if err := files.err(); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &DB{db: db, opts: opts, dir: dir, disk: files}, nil
}

// OpenLayer creates a DB to lie over another; see View.Under.
func OpenLayer(dir string, cacheBytes int64) (*DB, error) {
	d, err := Open(dir, Create, cacheBytes)
	if err == nil {
		d.layer = true
	}
	return d, err
}

// Close closes the DB. Its views and iterators must be closed first.
func (d *DB) Close() error { return d.db.Close() }

// Bytes returns the size of the DB's table files.
func (d *DB) Bytes() int64 { return d.db.Metrics().Total().TablesSize }

// CopyTo writes everything in a layer, deletions included, into c.
func (d *DB) CopyTo(ctx context.Context, c *Change) (err error) {
	it, err := d.db.NewIter(nil)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, it.Close()) }()
	part := c.Part()
	for ok := it.First(); ok; ok = it.Next() {
		if err := errors.Join(ctx.Err(), part.Set(it.Key(), it.Value())); err != nil {
			return err
		}
	}
	return part.Close()
}

func explain(err error) error {
	if err != nil && pebble.IsCorruptionError(err) {
		return Corrupt("%v", err)
	}
	return err
}

type quiet struct{}

func (quiet) Infof(string, ...any)  {}
func (quiet) Errorf(string, ...any) {}

// Fatalf must not return. Apply turns the panic into an error.
func (quiet) Fatalf(format string, args ...any) { panic(fatalError(fmt.Sprintf(format, args...))) }

type fatalError string

func (e fatalError) Error() string { return string(e) }

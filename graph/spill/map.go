package spill

import (
	"bytes"
	"errors"
	"os"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
)

// Map is a map on disk, for what must be looked up at random and has outgrown the budget.
type Map struct {
	dir string
	db  *pebble.DB
}

// NewMap returns an empty map. Close it when done.
func (b *Budget) NewMap() (*Map, error) {
	dir, err := os.MkdirTemp(b.Dir, "stemma-spill-")
	if err != nil {
		return nil, err
	}
	opts := &pebble.Options{
		DisableWAL:   true,
		CacheSize:    32 << 20,
		MemTableSize: 8 << 20,
		Logger:       quietLogger{pebble.DefaultLogger},
	}
	opts.Levels[0].FilterPolicy = bloom.FilterPolicy(10)
	db, err := pebble.Open(dir, opts)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return &Map{dir, db}, nil
}

// Get returns the value of a key.
func (m *Map) Get(key []byte) (value []byte, found bool, err error) {
	value, closer, err := m.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	return bytes.Clone(value), true, closer.Close()
}

// Set sets the value of a key.
func (m *Map) Set(key, value []byte) error { return m.db.Set(key, value, pebble.NoSync) }

// Close removes the map. It may be called on nil.
func (m *Map) Close() {
	if m != nil {
		_ = m.db.Close() // nothing in it is wanted
		_ = os.RemoveAll(m.dir)
	}
}

type quietLogger struct{ pebble.Logger }

func (quietLogger) Infof(string, ...any) {}

package kv

import (
	"bytes"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// View is a DB as it was at one moment. A view that could not be opened, that is closed or
// that is nil has an Err, and so has each of its iterators.
type View struct {
	version *version
	below   *View // of a layer
	err     error
}

// View returns the state of the last commit, by whichever process. Close it when done.
func (d *DB) View() *View {
	newest, err := d.newest()
	return &View{version: newest, err: err}
}

// Err says why the view cannot be read, if it cannot.
func (v *View) Err() error {
	if v == nil {
		return ErrClosed
	}
	return v.err
}

// Clone returns a view of the same state, to be closed separately.
func (v *View) Clone() *View {
	if v.Err() != nil {
		return &View{err: v.Err()}
	}
	v.version.retain()
	clone := &View{version: v.version}
	if v.below != nil {
		clone.below = v.below.Clone()
	}
	return clone
}

// Under returns v as changed by the present state of a layer. Closing the
// result leaves v open.
func (v *View) Under(layer *DB) *View {
	over := layer.View()
	if over.err == nil {
		over.below = v.Clone()
	}
	return over
}

// IsLayered reports whether the view is one from Under.
func (v *View) IsLayered() bool { return v != nil && v.below != nil }

// Outdated reports whether the DB has a newer state than the view's.
func (v *View) Outdated() bool { return v.Err() != nil || v.version.outdated() }

// Close releases the view. Its iterators stay valid until they are closed.
func (v *View) Close() error {
	if v.Err() != nil {
		return nil //nolint:nilerr // such a view holds nothing, and its reads have reported the error
	}
	v.err = ErrClosed
	return errors.Join(v.version.release(), v.below.Close())
}

// Iter returns an iterator over a key space.
func (v *View) Iter(space byte) Iter {
	it := v.iter(&pebble.IterOptions{LowerBound: []byte{space}, UpperBound: []byte{space + 1}})
	if v.Err() != nil || v.below == nil {
		return it
	}
	return &layeredIter{over: it, under: v.below.Iter(space)}
}

// iter returns an iterator that does not look below a layer.
func (v *View) iter(opts *pebble.IterOptions) Iter {
	if v.Err() != nil || v.version.tree == nil {
		return emptyIter{v.Err()}
	}
	it, err := v.version.tree.NewIter(opts)
	if err != nil {
		return emptyIter{err}
	}
	v.version.retain()
	return &pebbleIter{it, v.version}
}

// Get returns a copy of the value of key, or nil.
func (v *View) Get(key []byte) ([]byte, error) {
	it := v.Iter(key[0])
	var value []byte
	if it.SeekGE(key) && bytes.Equal(it.Key(), key) {
		value = bytes.Clone(it.Value())
	}
	return value, it.Close()
}

// stored returns the version of the store itself, below any layer, or nil if the view has an Err.
func (v *View) stored() *version {
	switch {
	case v.Err() != nil:
		return nil
	case v.below != nil:
		return v.below.stored()
	}
	return v.version
}

// Span estimates the bytes on disk between two keys.
func (v *View) Span(from, to []byte) float64 {
	stored := v.stored()
	if stored == nil {
		return 0
	}
	return float64(stored.bytesBetween(from, to))
}

// Bytes returns the size of the view's table files.
func (v *View) Bytes() int64 {
	stored := v.stored()
	if stored == nil {
		return 0
	}
	return stored.bytes()
}

// Format returns the disk format that the store had at the view's state.
func (v *View) Format() int {
	stored := v.stored()
	if stored != nil && stored.number == 0 {
		return 1
	}
	return folder.Format
}

// tableNames returns the files that Pebble counts as part of the view.
func (v *View) tableNames() (names []string, err error) {
	if v.Err() != nil {
		return nil, v.Err()
	}
	levels, err := v.version.tree.SSTables()
	for _, tables := range levels {
		for _, table := range tables {
			names = append(names, table.BackingSSTNum.String()+".sst")
		}
	}
	return names, err
}

package kv

import (
	"bytes"
	"errors"

	"github.com/cockroachdb/pebble/v2"
)

// Iter walks one key space in ascending order. Key and Value are valid until
// the next move.
type Iter interface {
	SeekGE(key []byte) bool
	Next() bool
	Key() []byte
	Value() []byte
	Error() error
	Close() error
}

// View is a DB as it was at one moment.
type View struct {
	db    *DB
	snap  *pebble.Snapshot
	below *View
	err   error
}

// View returns the present state of d.
func (d *DB) View() *View {
	v := &View{db: d, snap: d.db.NewSnapshot()}
	if d.ahead.Load() {
		v.err = d.disk.err()
	}
	return v
}

// Under returns v as changed by the present state of a layer. Closing the
// result leaves v open.
func (v *View) Under(layer *DB) *View {
	over := layer.View()
	over.below = v
	return over
}

// Close releases the view.
func (v *View) Close() error { return v.snap.Close() }

// Iter returns an iterator over a key space.
func (v *View) Iter(space byte) Iter {
	if v.err != nil {
		return failedIter{v.err}
	}
	it, err := v.snap.NewIter(&pebble.IterOptions{LowerBound: []byte{space}, UpperBound: []byte{space + 1}})
	if err != nil {
		return failedIter{err}
	}
	if v.below == nil {
		return pebbleIter{it}
	}
	return &layeredIter{over: pebbleIter{it}, under: v.below.Iter(space)}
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

// Span estimates the bytes on disk between two keys.
func (v *View) Span(from, to []byte) float64 {
	if v.below != nil {
		return v.below.Span(from, to)
	}
	n, err := v.db.db.EstimateDiskUsage(from, to)
	if err != nil {
		return 0 // only an estimate: reading the range will report the fault
	}
	return float64(n)
}

type pebbleIter struct{ *pebble.Iterator }

func (it pebbleIter) Error() error { return explain(it.Iterator.Error()) }
func (it pebbleIter) Close() error { return explain(it.Iterator.Close()) }

type failedIter struct{ err error }

func (failedIter) SeekGE([]byte) bool { return false }
func (failedIter) Next() bool         { return false }
func (failedIter) Key() []byte        { return nil }
func (failedIter) Value() []byte      { return nil }
func (it failedIter) Error() error    { return it.err }
func (it failedIter) Close() error    { return it.err }

// layeredIter reads over in front of under. An empty value hides a key.
type layeredIter struct {
	over, under     Iter
	overOK, underOK bool
	at              Iter
}

func (it *layeredIter) SeekGE(key []byte) bool {
	it.overOK, it.underOK = it.over.SeekGE(key), it.under.SeekGE(key)
	return it.settle()
}

func (it *layeredIter) Next() bool {
	it.step()
	return it.settle()
}

func (it *layeredIter) step() {
	if it.underOK && bytes.Equal(it.under.Key(), it.at.Key()) {
		it.underOK = it.under.Next()
	}
	if it.at == it.over {
		it.overOK = it.over.Next()
	}
}

func (it *layeredIter) settle() bool {
	for (it.overOK || it.underOK) && it.Error() == nil {
		it.at = it.under
		if it.overOK && (!it.underOK || bytes.Compare(it.over.Key(), it.under.Key()) <= 0) {
			it.at = it.over
		}
		if len(it.at.Value()) > 0 {
			return true
		}
		it.step()
	}
	return false
}

func (it *layeredIter) Key() []byte   { return it.at.Key() }
func (it *layeredIter) Value() []byte { return it.at.Value() }
func (it *layeredIter) Error() error  { return errors.Join(it.over.Error(), it.under.Error()) }
func (it *layeredIter) Close() error  { return errors.Join(it.over.Close(), it.under.Close()) }

// Bytes returns the size of the view's table files.
func (v *View) Bytes() int64 {
	if v.below != nil {
		return v.below.Bytes()
	}
	return v.db.Bytes()
}

// Format returns the disk format of the store at the view's state.
func (v *View) Format() int { return 1 }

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

// pebbleIter keeps its version open, so that it may outlive its view.
type pebbleIter struct {
	*pebble.Iterator
	version *version // nil once it is closed
}

func (it *pebbleIter) Error() error { return explain(it.Iterator.Error()) }

func (it *pebbleIter) Close() error {
	version := it.version
	it.version = nil
	if version == nil {
		return nil
	}
	return errors.Join(explain(it.Iterator.Close()), version.release())
}

// emptyIter has no keys, and may have an error that says why.
type emptyIter struct{ err error }

func (emptyIter) SeekGE([]byte) bool { return false }
func (emptyIter) Next() bool         { return false }
func (emptyIter) Key() []byte        { return nil }
func (emptyIter) Value() []byte      { return nil }
func (it emptyIter) Error() error    { return it.err }
func (it emptyIter) Close() error    { return it.err }

// layeredIter reads over in front of under. An empty value hides a key.
type layeredIter struct {
	over, under     Iter
	overOK, underOK bool
	at              Iter // the one of the two that has the present key
	atOver          bool
}

func (it *layeredIter) SeekGE(key []byte) bool {
	it.overOK = it.over.SeekGE(key)
	it.underOK = it.under.SeekGE(key)
	return it.settle()
}

func (it *layeredIter) Next() bool {
	it.step()
	return it.settle()
}

// step moves past the present key, on each side that has it.
func (it *layeredIter) step() {
	if it.underOK && bytes.Equal(it.under.Key(), it.at.Key()) {
		it.underOK = it.under.Next()
	}
	if it.atOver {
		it.overOK = it.over.Next()
	}
}

// settle stops at the least key that is not hidden, and reports whether there is one.
func (it *layeredIter) settle() bool {
	for (it.overOK || it.underOK) && it.Error() == nil {
		it.atOver = it.overOK && (!it.underOK || bytes.Compare(it.over.Key(), it.under.Key()) <= 0)
		it.at = it.under
		if it.atOver {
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

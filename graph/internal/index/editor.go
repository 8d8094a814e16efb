package index

import (
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Editor inserts and deletes tuples, which must come in strictly ascending
// order. It rewrites only the blocks that change, so its cost follows the size
// of the change and not of the index.
type Editor struct {
	old     *Cursor
	part    *kv.Part
	open    bool // a block is being rewritten
	changed bool
	out     Block
	buf     []byte
	key     []byte
	err     error
}

// NewEditor starts to edit a key space of v, as a part of change.
func NewEditor(v *kv.View, space byte, change *kv.Change) *Editor {
	return &Editor{old: NewCursor(v, space), part: change.Part()}
}

// Set makes t present or absent, and reports whether that changed anything.
func (e *Editor) Set(t Tuple, present bool) bool {
	old := e.old
	if e.open && old.bound.Less(&t) {
		e.finishBlock()
	}
	if !e.open {
		old.locate(&t)
		old.pos = 0
		e.open = true
	}
	had := false
	if old.pos < old.Block.N {
		e.keep(old.Block.search(old.pos, &t))
		had = old.pos < old.Block.N && old.Row() == t
		if had {
			old.pos++
		}
	}
	if present {
		e.push(t)
	}
	e.changed = e.changed || had != present
	return had != present
}

// keep copies the old rows before end.
func (e *Editor) keep(end int) {
	for ; e.old.pos < end; e.old.pos++ {
		e.push(e.old.Row())
	}
}

// push appends a row to the new block. When that is full, its first rows become a block of their own.
func (e *Editor) push(t Tuple) {
	if e.out.N == maxRows {
		e.write(e.out.Row(blockRows-1), blockRows)
	}
	e.out.push(t)
}

func (e *Editor) finishBlock() {
	if e.changed {
		e.keep(e.old.Block.N)
		e.write(e.old.bound, e.out.N)
	}
	e.out.N = 0
	e.open = false
	e.changed = false
}

// write stores the first rows of the new block under a bound. With no rows it deletes that key.
func (e *Editor) write(bound Tuple, rows int) {
	e.buf = e.buf[:0]
	if rows > 0 {
		e.buf = e.out.take(e.buf, rows)
	}
	if e.err == nil {
		e.key = appendKey(e.key[:0], e.old.space, bound)
		e.err = e.part.Set(e.key, e.buf)
	}
}

// Err returns the first error of the edit.
func (e *Editor) Err() error { return errors.Join(e.err, e.old.err) }

// Close completes the edit.
func (e *Editor) Close() error {
	e.finishBlock()
	if err := errors.Join(e.err, e.old.Close()); err != nil {
		return err
	}
	return e.part.Close()
}

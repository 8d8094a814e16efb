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
	e.moveTo(&t)
	had := old.pos < old.Block.N && old.Block.rowEquals(old.pos, &t)
	if had {
		old.pos++
	}
	if present {
		e.push(t)
	}
	e.changed = e.changed || had != present
	return had != present
}

// Neighbours tells what the index had beside a tuple that Set has just added. shared is the most leading ids that any
// earlier tuple has in common with it. Unless isExact is set it may be more, since the tuple is at the edge of a block.
func (e *Editor) Neighbours(t *Tuple) (shared int, isExact bool) {
	b, next := e.old.Block, e.old.pos
	if next > 0 {
		shared = b.sharedIDs(next-1, t)
	}
	if next < b.N {
		shared = max(shared, b.sharedIDs(next, t))
	}
	return shared, next > 0 && next < b.N
}

// Insert adds the rows of a block at once, if the index has no tuple from the first of them to the last. Otherwise it
// reports false, and each must be Set.
func (e *Editor) Insert(b *Block) bool {
	old := e.old
	first, last := b.Row(0), b.Row(b.N-1)
	e.moveTo(&first)
	if old.bound.Less(&last) {
		return false
	}
	if old.pos < old.Block.N && (old.Block.rowLess(old.pos, &last) || old.Block.rowEquals(old.pos, &last)) {
		return false
	}
	e.pushRows(b, 0, b.N)
	e.changed = true
	return true
}

// moveTo opens the block in which t belongs, and copies its old rows before t.
func (e *Editor) moveTo(t *Tuple) {
	old := e.old
	if e.open && old.bound.Less(t) {
		e.finishBlock()
	}
	if !e.open {
		old.locate(t)
		old.pos = 0
		e.open = true
	}
	if old.pos < old.Block.N {
		e.keep(old.Block.search(old.pos, t))
	}
}

// keep copies the old rows before end.
func (e *Editor) keep(end int) {
	e.pushRows(e.old.Block, e.old.pos, end)
	e.old.pos = max(e.old.pos, end)
}

// pushRows is push for some rows of a block.
func (e *Editor) pushRows(b *Block, from, to int) {
	for from < to {
		e.makeRoom()
		n := min(to-from, maxRows-e.out.N)
		for c := range b.Cols {
			copy(e.out.Cols[c][e.out.N:], b.Cols[c][from:from+n])
		}
		e.out.N += n
		from += n
	}
}

// push appends a row to the new block.
func (e *Editor) push(t Tuple) {
	e.makeRoom()
	e.out.push(t)
}

// makeRoom turns the first rows of the new block into a block of their own, if it is full.
func (e *Editor) makeRoom() {
	if e.out.N == maxRows {
		e.write(e.out.Row(blockRows-1), blockRows)
	}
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

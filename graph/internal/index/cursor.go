package index

import (
	"bytes"
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Cursor reads one index. It belongs to one goroutine. Seeks that stay in the
// current block cost no I/O, so probing in ascending order is a merge join.
type Cursor struct {
	// Block is the current block. It changes with every move.
	Block *Block
	// Shared may be set to the cache of the state that the cursor reads.
	Shared *BlockCache

	it    kv.Iter
	space byte
	key   []byte
	// While located, every tuple from lo to bound belongs in Block. Past the
	// last block, Block is empty and bound is the greatest tuple.
	located   bool
	lo, bound Tuple
	pos       int

	pattern Tuple
	prefix  int   // leading columns that the pattern fixes
	end     Tuple // of the scan, as in Bounds.To
	done    bool
	err     error

	picked [4][]ID
	spare  *Block // holds picked rows that do not lie side by side
}

// NewCursor opens a cursor on a key space.
func NewCursor(v *kv.View, space byte) *Cursor {
	return &Cursor{Block: NewBlock(), it: v.Iter(space), space: space}
}

// Err returns the first error that the cursor met.
func (c *Cursor) Err() error { return c.err }

// Close releases the cursor and returns its first error.
func (c *Cursor) Close() error {
	c.Block.Release()
	if c.spare != nil {
		c.spare.Release()
	}
	c.Block, c.spare = nil, nil
	err := c.it.Close()
	if c.err == nil {
		c.err = err
	}
	return c.err
}

// covers reports whether t belongs in the current block.
func (c *Cursor) covers(t *Tuple) bool { return c.located && !t.Less(&c.lo) && !c.bound.Less(t) }

// locate loads the block in which t belongs.
func (c *Cursor) locate(t *Tuple) {
	if c.covers(t) {
		return
	}
	c.key = appendKey(c.key[:0], c.space, *t)
	found := c.isNear(t) && c.it.Next() && bytes.Compare(c.it.Key(), c.key) >= 0
	if !found && c.err == nil && c.it.Error() == nil {
		found = c.it.SeekGE(c.key)
	}
	c.load(found)
	c.lo = *t
	if c.Block.N > 0 && c.Block.rowLess(0, t) {
		c.lo = c.Block.Row(0)
	}
}

// isNear guesses whether t belongs in the next block, to which a step is several times as quick as a seek.
func (c *Cursor) isNear(t *Tuple) bool {
	b := c.Block
	if !c.located || b.N == 0 || !c.bound.Less(t) || b.Cols[0][0] != t[0] {
		return false
	}
	first, last := b.Cols[1][0], b.Cols[1][b.N-1]
	return t[1]-last <= last-first
}

// load decodes the block that the iterator has found, unless it is the current one.
func (c *Cursor) load(found bool) {
	previous := c.bound
	c.pos = 0
	c.bound = greatest
	switch {
	case !found:
		c.Block.N = 0
		if c.err == nil {
			c.err = c.it.Error()
		}
	case len(c.it.Key()) != keyBytes:
		c.Block.N = 0
		c.err = kv.Corrupt("an index key has the wrong length")
	default:
		c.bound = parseKey(c.it.Key())
		if !c.located || c.Block.N == 0 || c.bound != previous {
			c.err = c.Shared.decode(c.Block, c.space, &c.bound, c.it.Value())
		}
	}
	c.located = true
}

// settle moves on to the next block if the current one is used up.
func (c *Cursor) settle() bool {
	if c.pos < c.Block.N {
		return true
	}
	if c.Block.N == 0 || c.bound == greatest {
		return false
	}
	c.lo = c.bound
	c.lo[3]++
	c.load(c.it.Next())
	return c.Block.N > 0
}

// Seek moves to the first tuple that is not less than t, and reports whether there is one.
func (c *Cursor) Seek(t Tuple) bool {
	c.locate(&t)
	from := c.pos
	if from > 0 && !c.Block.rowLess(from-1, &t) {
		from = 0
	}
	c.pos = c.Block.search(from, &t)
	return c.settle()
}

// Step moves to the next tuple, and reports whether there is one.
func (c *Cursor) Step() bool {
	c.pos++
	return c.settle()
}

// Row returns the tuple that Seek or Step moved to.
func (c *Cursor) Row() Tuple { return c.Block.Row(c.pos) }

// Count counts the tuples that start with the pattern's leading ids. It stops
// soon after limit, and decodes only the first and the last block.
func (c *Cursor) Count(pattern Tuple, limit int) int {
	lo, hi := span(pattern)
	return c.CountBetween(lo, hi, limit)
}

// CountAll is Count without a limit.
func (c *Cursor) CountAll(ctx context.Context, pattern Tuple) (total int64, err error) {
	const atOnce = 1 << 22 // tuples between two looks at the context
	lo, hi := span(pattern)
	for ctx.Err() == nil {
		n := c.CountBetween(lo, hi, atOnce)
		total += int64(n)
		if n <= atOnce || !c.bound.Less(&hi) {
			return total, c.err
		}
		lo = c.bound // the count has ended with a whole block
		lo[3]++
	}
	return 0, context.Cause(ctx)
}

// CountBetween is Count for the tuples from lo up to, but without, hi.
func (c *Cursor) CountBetween(lo, hi Tuple, limit int) int {
	if !c.Seek(lo) {
		return 0
	}
	n := c.Block.search(c.pos, &hi) - c.pos
	if !c.bound.Less(&hi) || n > limit {
		return n
	}
	c.key = appendKey(c.key[:0], c.space, hi)
	for found := c.it.Next(); ; found = c.it.Next() {
		if !found || n > limit || bytes.Compare(c.it.Key(), c.key) >= 0 {
			c.load(found)
			c.located = false
			return n + c.Block.search(0, &hi)
		}
		rows, _ := rowsIn(c.it.Value())
		n += rows
	}
}

// span returns bounds around the tuples that start with the pattern's leading ids.
func span(pattern Tuple) (lo, hi Tuple) {
	n := prefixOf(pattern)
	hi = greatest
	copy(lo[:n], pattern[:n])
	copy(hi[:n], pattern[:n])
	if n == len(hi) {
		hi[3]++
	}
	return lo, hi
}

// Bytes estimates the disk space of the tuples that Count counts.
func Bytes(v *kv.View, space byte, pattern Tuple) float64 {
	lo, hi := span(pattern)
	return BytesBetween(v, space, lo, hi)
}

// BytesBetween estimates the disk space of the tuples that CountBetween counts.
func BytesBetween(v *kv.View, space byte, lo, hi Tuple) float64 {
	return v.Span(appendKey(nil, space, lo), appendKey(nil, space, hi))
}

// EachBlock calls visit for every block of a key space, in order.
func EachBlock(ctx context.Context, v *kv.View, space byte, visit func(*Block) error) (err error) {
	c := NewCursor(v, space)
	defer func() { err = errors.Join(err, c.Close()) }()
	for ok := c.Seek(Tuple{}); ok; ok = c.settle() {
		if err := errors.Join(ctx.Err(), visit(c.Block)); err != nil {
			return err
		}
		c.pos = c.Block.N
	}
	return nil
}

// Walk calls visit for every tuple of a key space, and fails unless the tuples
// ascend and lie within the bounds of their blocks.
func Walk(v *kv.View, space byte, visit func(Tuple) error) (err error) {
	c := NewCursor(v, space)
	defer func() { err = errors.Join(err, c.Close()) }()
	var previous Tuple
	first := true
	for ok := c.Seek(Tuple{}); ok; ok = c.Step() {
		t := c.Row()
		if !first && !previous.Less(&t) || t.Less(&c.lo) || c.bound.Less(&t) {
			return kv.Corrupt("entries are out of order")
		}
		if err := visit(t); err != nil {
			return err
		}
		previous = t
		first = false
	}
	return nil
}

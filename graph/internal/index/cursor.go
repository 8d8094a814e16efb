package index

import (
	"bytes"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Cursor reads one index. It belongs to one goroutine. Seeks that stay in the
// current block cost no I/O, so probing in ascending order is a merge join.
type Cursor struct {
	// Block is the current block. It changes with every move.
	Block *Block

	it    kv.Iter
	space byte
	key   []byte
	// While located, every tuple from lo to bound belongs in Block. Past the
	// last block, Block is empty and bound is the greatest tuple.
	located   bool
	lo, bound Tuple
	pos       int

	pattern Tuple
	prefix  int // leading columns that the pattern fixes
	done    bool
	err     error
}

// NewCursor opens a cursor on a key space.
func NewCursor(v *kv.View, space byte) *Cursor {
	return &Cursor{Block: newBlock(), it: v.Iter(space), space: space}
}

// Err returns the first error that the cursor met.
func (c *Cursor) Err() error { return c.err }

// Close releases the cursor and returns its first error.
func (c *Cursor) Close() error {
	blocks.Put(c.Block)
	c.Block = nil
	if err := c.it.Close(); c.err == nil {
		c.err = err
	}
	return c.err
}

// locate loads the block in which t belongs.
func (c *Cursor) locate(t *Tuple) {
	if c.located && !t.Less(&c.lo) && !c.bound.Less(t) {
		return
	}
	c.key = appendKey(c.key[:0], c.space, *t)
	c.load(c.err == nil && c.it.SeekGE(c.key))
	c.lo = *t
	if c.Block.N > 0 && c.Block.rowLess(0, t) {
		c.lo = c.Block.Row(0)
	}
}

func (c *Cursor) load(found bool) {
	previous := c.bound
	c.pos, c.bound = 0, greatest
	switch {
	case !found:
		c.Block.N = 0
		if c.err == nil {
			c.err = c.it.Error()
		}
	case len(c.it.Key()) != keyBytes:
		c.Block.N, c.err = 0, kv.Corrupt("an index key has the wrong length")
	default:
		c.bound = parseKey(c.it.Key())
		if !c.located || c.Block.N == 0 || c.bound != previous {
			c.err = c.Block.decode(c.it.Value())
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

// Match starts a scan for a pattern; Next returns its results.
func (c *Cursor) Match(pattern Tuple) {
	c.pattern, c.prefix = pattern, prefixOf(pattern)
	c.done = !c.Seek(pattern)
}

func prefixOf(pattern Tuple) (n int) {
	for n < len(pattern) && pattern[n] != 0 {
		n++
	}
	return n
}

// Next returns the next rows of Block that match the pattern. Where the
// pattern fixes a column after an open one, it seeks from each value of the
// open column to the next, so it reads only blocks that can hold a match.
func (c *Cursor) Next() (from, to int, ok bool) {
	for !c.done && c.settle() {
		column := c.mismatch()
		switch {
		case column < 0:
			from, c.pos = c.pos, c.endOfRun()
			return from, c.pos, true
		case column < c.prefix:
			c.done = true
		default:
			c.done = !c.Seek(c.nextCandidate(column))
		}
	}
	return 0, 0, false
}

// Scattered reports whether the pattern fixes a column after an open one, so that its matches may lie apart.
func (c *Cursor) Scattered() bool {
	for _, id := range c.pattern[c.prefix:] {
		if id != 0 {
			return true
		}
	}
	return false
}

// Gather is Next for a scattered pattern. It copies all that is left of the
// matches in a block into columns, which costs less than a seek for each.
func (c *Cursor) Gather(into *[4][]ID) bool {
	var (
		rows [maxRows]uint16
		n    int
		mask Tuple
	)
	for column, want := range c.pattern {
		if want != 0 {
			mask[column] = ^ID(0)
		}
	}
	cols, p := &c.Block.Cols, &c.pattern
	for n == 0 && !c.done && c.settle() {
		for i := c.pos; i < c.Block.N; i++ {
			if (cols[0][i]^p[0])&mask[0]|(cols[1][i]^p[1])&mask[1]|(cols[2][i]^p[2])&mask[2]|(cols[3][i]^p[3])&mask[3] == 0 {
				rows[n] = uint16(i)
				n++
			}
		}
		for column := range into {
			into[column] = into[column][:0]
			for _, i := range rows[:n] {
				into[column] = append(into[column], cols[column][i])
			}
		}
		// The last row tells where the next match can be.
		c.pos = c.Block.N - 1
		switch column := c.mismatch(); {
		case column < 0:
			c.pos++
		case column < c.prefix:
			c.done = true
		default:
			c.done = !c.Seek(c.nextCandidate(column))
		}
	}
	return n > 0
}

func (c *Cursor) mismatch() int {
	for column, want := range c.pattern {
		if want != 0 && c.Block.Cols[column][c.pos] != want {
			return column
		}
	}
	return -1
}

func (c *Cursor) endOfRun() int {
	end := c.Block.N
	for column := 3; column >= 0; column-- {
		want := c.pattern[column]
		if want == 0 {
			continue
		}
		ids, i := c.Block.Cols[column][:end], c.pos+1
		for i < len(ids) && ids[i] == want {
			i++
		}
		end = i
	}
	return end
}

// nextCandidate returns the least tuple after the current row that could match.
func (c *Cursor) nextCandidate(mismatch int) Tuple {
	t := c.Row()
	if t[mismatch] > c.pattern[mismatch] {
		for c.pattern[mismatch-1] != 0 {
			mismatch--
		}
		t[mismatch-1]++
	}
	copy(t[mismatch:], c.pattern[mismatch:])
	return t
}

// Count counts the tuples that start with the pattern's leading ids. It stops
// soon after limit, and decodes only the first and the last block.
func (c *Cursor) Count(pattern Tuple, limit int) int {
	lo, hi := span(pattern)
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
	return v.Span(appendKey(nil, space, lo), appendKey(nil, space, hi))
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
		previous, first = t, false
	}
	return nil
}

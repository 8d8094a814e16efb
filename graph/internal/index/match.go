package index

import (
	"bytes"
	"slices"
)

// Match starts a scan for a pattern; Next returns its results.
func (c *Cursor) Match(pattern Tuple) {
	c.pattern = pattern
	c.prefix = prefixOf(pattern)
	c.end = Tuple{}
	c.done = !c.Seek(pattern)
}

// MatchWithin is Match for the tuples within bounds.
func (c *Cursor) MatchWithin(pattern Tuple, bounds *Bounds) {
	c.pattern = pattern
	c.prefix = prefixOf(pattern)
	c.end = bounds.To
	if pattern.Less(&bounds.From) {
		pattern = bounds.From
	}
	c.done = !c.Seek(pattern)
}

// endInBlock returns the first row from the current one on that is past the end of the scan, or else of the block.
func (c *Cursor) endInBlock() int {
	if c.end[0] == 0 || c.Block.rowLess(c.Block.N-1, &c.end) {
		return c.Block.N
	}
	return c.Block.search(c.pos, &c.end)
}

// prefixOf returns the number of leading columns that a pattern fixes.
func prefixOf(pattern Tuple) (n int) {
	for n < len(pattern) && pattern[n] != 0 {
		n++
	}
	return n
}

// Next returns the next rows that match the pattern, as Pick does, or nil. Where the
// pattern fixes a column after an open one, it seeks from each value of the
// open column to the next, so it reads only blocks that can hold a match.
func (c *Cursor) Next() (columns *[4][]ID) {
	for !c.done && c.settle() {
		column := c.mismatch()
		end := c.endInBlock()
		switch {
		case c.pos == end:
			c.done = true
		case column < 0:
			from := c.pos
			c.pos = min(c.endOfRun(), end)
			return c.between(from, c.pos)
		case column < c.prefix:
			c.done = true
		default:
			c.done = !c.Seek(c.nextCandidate(column))
		}
	}
	return nil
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

// Gather is Next for a scattered pattern. It picks all that is left of the
// matches in a block, which costs less than a seek for each.
func (c *Cursor) Gather() (columns *[4][]ID) {
	var rows [maxRows]uint16
	cols := &c.Block.Cols
	p := &c.pattern
	mask := c.pattern.mask()
	if !c.done && c.pos == c.Block.N && c.Block.N > 0 {
		c.leaveBlock()
	}
	for !c.done && c.settle() {
		n := 0
		end := c.endInBlock()
		for i := c.pos; i < end; i++ {
			// One branch for a row, instead of one for each column.
			differs := (cols[0][i] ^ p[0]) & mask[0]
			differs |= (cols[1][i] ^ p[1]) & mask[1]
			differs |= (cols[2][i] ^ p[2]) & mask[2]
			differs |= (cols[3][i] ^ p[3]) & mask[3]
			if differs == 0 {
				rows[n] = uint16(i)
				n++
			}
		}
		c.pos = c.Block.N
		c.done = end < c.Block.N
		if n > 0 {
			return c.Pick(rows[:n])
		}
		if !c.done {
			c.leaveBlock()
		}
	}
	return nil
}

// leaveBlock moves on to where the next match after the block can be, which its last row tells.
func (c *Cursor) leaveBlock() {
	c.pos = c.Block.N - 1
	column := c.mismatch()
	switch {
	case column < 0:
		c.pos++
	case column < c.prefix:
		c.done = true
	case c.skipsLittle(column):
		c.skipBlocksWithout(column)
	default:
		c.done = !c.Seek(c.nextCandidate(column))
	}
}

// skipsLittle reports whether the open columns before a fixed one change within
// the block. A seek would then hardly get further than the next block.
func (c *Cursor) skipsLittle(fixed int) bool {
	first := c.Block.Row(0)
	last := c.Block.Row(c.Block.N - 1)
	return !slices.Equal(first[:fixed], last[:fixed])
}

// skipBlocksWithout moves to the next block that may end the scan, or whose
// column has the pattern's id. It looks for that without decoding the blocks.
func (c *Cursor) skipBlocksWithout(column int) {
	const most = 64 // before a seek is considered again
	c.pos = c.Block.N
	if c.bound == greatest {
		return
	}
	c.key = appendKey(c.key[:0], c.space, c.pattern)
	prefix := c.key[:1+8*c.prefix]
	found := c.it.Next()
	for n := 0; n < most && found && len(c.it.Key()) == keyBytes && bytes.HasPrefix(c.it.Key(), prefix); n++ {
		bound := parseKey(c.it.Key())
		if bound == greatest || mayHold(c.it.Value(), column, c.pattern[column], c.pattern[column]) {
			break
		}
		c.bound = bound
		found = c.it.Next()
	}
	c.lo = c.bound
	c.lo[3]++
	c.load(found)
}

// mismatch returns the first column in which the current row differs from the pattern, or -1.
func (c *Cursor) mismatch() int {
	for column, want := range c.pattern {
		if want != 0 && c.Block.Cols[column][c.pos] != want {
			return column
		}
	}
	return -1
}

// endOfRun returns the first row after the current one that does not match, or the end of the block.
func (c *Cursor) endOfRun() int {
	end := c.Block.N
	last := c.Block.Row(end - 1)
	if !c.Scattered() && slices.Equal(last[:c.prefix], c.pattern[:c.prefix]) {
		return end
	}
	for column := 3; column >= 0; column-- {
		want := c.pattern[column]
		if want == 0 {
			continue
		}
		ids := c.Block.Cols[column][:end]
		i := c.pos + 1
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

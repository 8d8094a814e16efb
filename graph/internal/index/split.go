package index

import (
	"bytes"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Bounds are the tuples from one up to, and without, another. A zero To is no bound.
type Bounds struct{ From, To Tuple }

// BoundAfter returns the end of a stretch of the tuples that start with the pattern's leading ids. The stretch starts
// at from, and has about so many rows. Its end is zero if it is the last. Tuples that differ only in their last id are
// never parted. No block is decoded.
func (c *Cursor) BoundAfter(pattern, from Tuple, rows int) (end Tuple) {
	lo, hi := span(pattern)
	if from.Less(&lo) {
		from = lo
	}
	c.located = false
	c.key = appendKey(c.key[:0], c.space, from)
	found := c.err == nil && c.it.SeekGE(c.key)
	c.key = appendKey(c.key[:0], c.space, hi)
	for ; found && bytes.Compare(c.it.Key(), c.key) < 0; found = c.it.Next() {
		if len(c.it.Key()) != keyBytes {
			c.err = kv.Corrupt("an index key has the wrong length")
			break
		}
		inBlock, _ := rowsIn(c.it.Value())
		rows -= inBlock
		if rows > 0 {
			continue
		}
		end = parseKey(c.it.Key())
		end[3] = 0
		if from.Less(&end) {
			return end
		}
	}
	if c.err == nil {
		c.err = c.it.Error()
	}
	return Tuple{}
}

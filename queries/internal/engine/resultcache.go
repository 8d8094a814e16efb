package engine

import "github.com/stemma-graph/stemma/queries/internal/column"

// resultCache evaluates an expression of one slot once for each id. Most columns have either few values, such as days
// or given names, or hardly any that recur, such as titles. The cache finds out which, and then gives up on the latter.
type resultCache struct {
	gaveUp  bool
	rows    int // that it has been asked for
	ids     keyTable
	results []column.Value // by the number of the id
	texts   column.Arena
	size    int

	chosen, fresh batch
	freshRows     decodedBatch
	firsts        []int32
	days          []ID
	freshIDs      []ID
	values        []column.Value
}

const (
	// cacheFrom is the size of a batch that is worth a resultCache.
	cacheFrom      = 256
	mostCacheBytes = 4 << 20
)

// isWorthAsking reports whether the cache is to serve a batch.
func (c *resultCache) isWorthAsking(b *batch, slot int) bool {
	if c.gaveUp || c.rows == 0 && b.n < cacheFrom || b.cols[slot] == nil || b.computed(slot) != nil {
		return false
	}
	distinct := c.ids.count()
	isFull := c.size+c.ids.size > mostCacheBytes
	switch {
	case c.rows >= batchRows && 10*distinct > 9*c.rows, isFull && 2*distinct > c.rows:
		*c = resultCache{gaveUp: true}
	case isFull:
		*c = resultCache{}
	}
	return !c.gaveUp
}

// valuesOf returns the value of each row for an expression that reads one slot. Their texts never change.
//
// It gives up and returns nil if it meets a long text. A batch of those may have to be cut, and where that is must not
// depend on what a worker happens to have seen before.
func (c *resultCache) valuesOf(e *expression, b *batch) []column.Value {
	slot := e.soleSlot
	c.ids.width = 1
	c.chosen.choose(b, []int{slot})
	if e.readsOnlyDays {
		c.days = resized(c.days, b.n)
		for i := range c.days {
			c.days[i] = column.Midnight(b.cols[slot][i])
		}
		c.chosen.cols[0] = c.days
	}
	numbers := c.ids.number(&c.chosen, true)
	c.rows += b.n
	c.firsts = appendFirsts(c.firsts[:0], numbers, len(c.results))
	if len(c.firsts) > 0 {
		c.freshIDs = appendRows(c.freshIDs[:0], b.cols[slot], c.firsts)
		c.fresh.reset(len(c.freshIDs), len(b.cols))
		c.fresh.cols[slot] = c.freshIDs
		c.freshRows.x = e.current.x
		c.freshRows.start(&c.fresh)
		results, fits := e.program.Eval(&c.freshRows)
		if !fits || hasLongText(results) || hasLongText(c.freshRows.Values(slot)) {
			*c = resultCache{gaveUp: true}
			return nil
		}
		for i := range results {
			c.results = append(roomFor(c.results, 1), c.texts.Own(&results[i]))
			c.size += column.ValueBytes + len(results[i].Text)
		}
	}
	c.values = appendRows(c.values[:0], c.results, numbers)
	return c.values
}

func hasLongText(values []column.Value) bool {
	const longest = 256
	for i := range values {
		if len(values[i].Text) > longest {
			return true
		}
	}
	return false
}

package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// keyTable numbers the distinct keys of rows, in the order in which they first come. A key is the first columns of a
// batch, each of which has ids in every batch or values in every batch.
type keyTable struct {
	width  int
	values []*valueSet // by column; nil for one of ids
	// rows has the ids of each key, in which a value stands as its number. A key that is one value needs none.
	rows rowSet
	// size is the bytes that were added since the caller last reset it.
	size int

	numbers []int32
	columns [][]ID // of the batch at hand, as in rows
	buffers [][]ID
}

func (t *keyTable) isOneValue() bool { return t.width == 1 && t.values != nil && t.values[0] != nil }

// count returns the number of keys.
func (t *keyTable) count() int {
	if t.isOneValue() {
		return t.values[0].n
	}
	return t.rows.n
}

// number returns the number of each row's key, in a slice that is valid until the next call. A new key is entered if
// add is set, and else has the number -1.
func (t *keyTable) number(b *batch, add bool) []int32 {
	if t.values == nil {
		t.values = make([]*valueSet, t.width)
		t.columns = make([][]ID, t.width)
		t.buffers = make([][]ID, t.width)
	}
	t.numbers = resized(t.numbers, b.n)
	for k := range t.width {
		t.columns[k] = b.col(k)
		values := b.computed(k)
		if values == nil {
			continue
		}
		if t.values[k] == nil {
			t.values[k] = new(valueSet)
		}
		t.size += t.values[k].number(t.numbers, values, add)
		if t.width == 1 {
			return t.numbers
		}
		t.buffers[k] = resized(t.buffers[k], b.n)
		for i, number := range t.numbers {
			t.buffers[k][i] = ID(number) // -1 is in no key
		}
		t.columns[k] = t.buffers[k]
	}
	before := t.rows.n
	t.numberIDs(add)
	t.size += (t.rows.n - before) * rowBytes(t.width)
	return t.numbers
}

func (t *keyTable) numberIDs(add bool) {
	switch t.width {
	case 0:
		t.rows.find(nil, true)
		clear(t.numbers)
	case 1:
		ids := t.columns[0][:len(t.numbers)]
		t.rows.prefetch(ids)
		for i, id := range ids {
			t.numbers[i] = int32(t.rows.findID(id, add))
		}
	default:
		t.rows.findAll(t.numbers, t.columns, add)
	}
}

// readKeys sets the first columns of b to the keys from one number on. buffers are the memory for them.
func (t *keyTable) readKeys(b *batch, from int, buffers *columnBuffers) {
	for k := range t.width {
		if t.isOneValue() {
			b.setComputed(k, t.values[k].chunks[from/batchRows][from%batchRows:][:b.n])
			continue
		}
		ids := buffers.ids(k, b.n)
		for i := range ids {
			ids[i] = t.rows.ids[(from+i)*t.width+k]
		}
		b.cols[k] = ids
		if t.values[k] != nil {
			values := buffers.values(k, b.n)
			for i, number := range ids {
				values[i] = *t.values[k].at(int(number))
			}
			b.setComputed(k, values)
		}
	}
}

// columnBuffers is memory for the columns of a batch, by slot.
type columnBuffers struct {
	ofIDs    [][]ID
	ofValues [][]column.Value
}

func (c *columnBuffers) ids(slot, n int) []ID              { return bufferIn(&c.ofIDs, slot, n) }
func (c *columnBuffers) values(slot, n int) []column.Value { return bufferIn(&c.ofValues, slot, n) }

func bufferIn[T any](buffers *[][]T, slot, n int) []T {
	for len(*buffers) <= slot {
		*buffers = append(*buffers, nil)
	}
	(*buffers)[slot] = resized((*buffers)[slot], n)
	return (*buffers)[slot]
}

// boundedKeys is a keyTable that takes no more keys once the budget is spent.
type boundedKeys struct {
	keyTable
	account spill.Account
	full    bool
}

// charge counts what the keys and so many bytes beside them have grown by. The first batchRows keys are always taken.
func (t *boundedKeys) charge(grown int) {
	fits := t.account.Grow(t.size + grown)
	t.size = 0
	t.full = t.full || !fits && t.count() >= batchRows
}

package engine

import (
	"cmp"
	"math/bits"
	"slices"
)

// keyOrder is the rows of a column in ascending order of their ids. Equal ids keep their order.
type keyOrder struct {
	ids  []ID
	rows []int32

	buffers [2]keyedRows
}

type keyedRows struct {
	ids  []ID
	rows []int32
}

// keyOrderBytes is what a row costs in a keyOrder.
const keyOrderBytes = 24

func (k *keyedRows) resize(n int) {
	k.ids = slices.Grow(k.ids[:0], n)[:n]
	k.rows = slices.Grow(k.rows[:0], n)[:n]
}

// sort orders a column, which must not change while ids is in use. It is a radix sort over only the bits in which the
// ids differ. The ids of one column are mostly of one kind and share their high bits, so that takes few passes.
func (o *keyOrder) sort(column []ID) {
	from := &o.buffers[0]
	to := &o.buffers[1]
	from.resize(len(column))
	var differing, previous ID
	ascending := true
	for i, id := range column {
		from.rows[i] = int32(i)
		differing |= id ^ column[0]
		ascending = ascending && previous <= id
		previous = id
	}
	o.ids = column
	o.rows = from.rows
	if ascending {
		return
	}
	if len(column) < radixFrom {
		slices.SortStableFunc(from.rows, func(a, b int32) int { return cmp.Compare(column[a], column[b]) })
		for i, row := range from.rows {
			from.ids[i] = column[row]
		}
		o.ids = from.ids
		return
	}
	to.resize(len(column))
	for differing != 0 {
		shift := bits.TrailingZeros64(uint64(differing))
		differing &^= digitMask << shift
		o.distribute(to, shift)
		from, to = to, from
	}
}

const (
	// radixFrom is the number of rows from which a radix sort repays its table of counts.
	radixFrom = 64
	digitBits = 10
	digitMask = 1<<digitBits - 1
)

// distribute sorts by the digit that starts at a bit, into to.
func (o *keyOrder) distribute(to *keyedRows, shift int) {
	var next [1 << digitBits]int32 // by digit: first its count, then the place of its next row
	shift &= 63                    // spares the loops a test for too large a shift
	for _, id := range o.ids {
		next[id>>shift&digitMask]++
	}
	var sum int32
	for digit, count := range next {
		next[digit] = sum
		sum += count
	}
	ids := to.ids
	rows := to.rows
	from := o.rows[:len(o.ids)]
	for i, id := range o.ids {
		at := &next[id>>shift&digitMask]
		ids[*at] = id
		rows[*at] = from[i]
		*at++
	}
	o.ids = ids
	o.rows = rows
}

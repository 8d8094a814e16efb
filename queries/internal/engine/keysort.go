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
	k.ids, k.rows = slices.Grow(k.ids[:0], n)[:n], slices.Grow(k.rows[:0], n)[:n]
}

// sort orders a column, which must not change while ids is in use. It is a
// radix sort over only the bits in which the ids differ.
func (o *keyOrder) sort(column []ID) {
	from, to := &o.buffers[0], &o.buffers[1]
	from.resize(len(column))
	var differing, previous ID
	ascending := true
	for i, id := range column {
		from.rows[i] = int32(i)
		differing |= id ^ column[0]
		ascending = ascending && previous <= id
		previous = id
	}
	o.ids, o.rows = column, from.rows
	if ascending {
		return
	}
	if len(column) < 64 {
		slices.SortStableFunc(from.rows, func(a, b int32) int { return cmp.Compare(column[a], column[b]) })
		for i, row := range from.rows {
			from.ids[i] = column[row]
		}
		o.ids = from.ids
		return
	}
	to.resize(len(column))
	for ; differing != 0; from, to = to, from {
		shift := bits.TrailingZeros64(uint64(differing))
		differing &^= (1<<digitBits - 1) << shift
		o.distribute(to, shift)
	}
}

const digitBits = 10

// distribute sorts by one digit.
func (o *keyOrder) distribute(to *keyedRows, shift int) {
	const mask = 1<<digitBits - 1
	var next [1 << digitBits]int32
	shift &= 63
	for _, id := range o.ids {
		next[id>>shift&mask]++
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
		at := &next[id>>shift&mask]
		ids[*at] = id
		rows[*at] = from[i]
		*at++
	}
	o.ids, o.rows = ids, rows
}

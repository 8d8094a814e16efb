package engine

import (
	"cmp"
	"math/bits"
	"runtime"
	"slices"
	"sync"
)

// keyOrder is the rows of a column in ascending order of their ids. Equal ids keep their order.
type keyOrder struct {
	ids  []ID
	rows []int32

	buffers [2]keyedRows
	counts  []digitCounts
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
	digitBits = 11
	digitMask = 1<<digitBits - 1
)

// sharedFrom is the number of rows that repay a core.
const sharedFrom = 1 << 15

// digitCounts has for each digit first its count, and then the place of its next row.
type digitCounts [1 << digitBits]int32

// distribute sorts by the digit that starts at a bit, into to. Each core takes a stretch of the rows.
func (o *keyOrder) distribute(to *keyedRows, shift int) {
	stretches := max(1, min(len(o.ids)/sharedFrom, runtime.GOMAXPROCS(0)))
	o.counts = resized(o.counts, stretches)
	stretch := func(k int) keyedRows {
		from, end := k*len(o.ids)/stretches, (k+1)*len(o.ids)/stretches
		return keyedRows{o.ids[from:end], o.rows[from:end]}
	}
	sideBySide(stretches, func(k int) { o.counts[k].count(stretch(k).ids, shift) })
	var sum int32
	for digit := range 1 << digitBits {
		for k := range o.counts {
			count := o.counts[k][digit]
			o.counts[k][digit] = sum
			sum += count
		}
	}
	sideBySide(stretches, func(k int) { o.counts[k].move(stretch(k), *to, shift) })
	o.ids = to.ids
	o.rows = to.rows
}

func (c *digitCounts) count(ids []ID, shift int) {
	clear(c[:])
	shift &= 63 // spares the loop a test for too large a shift
	for _, id := range ids {
		c[id>>shift&digitMask]++
	}
}

func (c *digitCounts) move(from, to keyedRows, shift int) {
	shift &= 63
	rows := from.rows[:len(from.ids)]
	for i, id := range from.ids {
		at := &c[id>>shift&digitMask]
		to.ids[*at] = id
		to.rows[*at] = rows[i]
		*at++
	}
}

// sideBySide calls work for each number below n, on as many goroutines, and waits for them.
func sideBySide(n int, work func(k int)) {
	if n == 1 {
		work(0)
		return
	}
	var others sync.WaitGroup
	for k := 1; k < n; k++ {
		others.Go(func() { work(k) })
	}
	work(0)
	others.Wait()
}

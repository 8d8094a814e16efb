package index

import "math/bits"

// Merger reads sorted runs as one sorted sequence without duplicates.
type Merger struct {
	// Tuple is the current tuple while OK is true.
	Tuple Tuple
	OK    bool

	heap []*head
	// second is the least tuple of the runs below the top of the heap, or nil if the merge has ended.
	second *Tuple
	err    error
}

// head is a run with its next tuple. That of the head at the top of the heap may lag behind Merger.Tuple.
type head struct {
	tuple Tuple
	run   *Run
}

// Merge returns a Merger at the first tuple of the runs.
func Merge(runs []*Run) *Merger {
	m := &Merger{}
	for _, r := range runs {
		h := &head{run: r}
		if m.advance(h) {
			m.heap = append(m.heap, h)
		}
	}
	for i := len(m.heap)/2 - 1; i >= 0; i-- {
		m.sink(i)
	}
	m.settle()
	return m
}

// Failed returns a Merger without tuples that reports an error.
func Failed(err error) *Merger { return &Merger{err: err} }

// Next moves to the next tuple.
func (m *Merger) Next() {
	if !m.OK {
		return
	}
	// Dumps are mostly in order, so the run that gave the last tuple often has the next, and the heap can stay.
	r := m.heap[0].run
	if r.pos < r.block.N && r.block.rowLess(r.pos, m.second) && !r.block.rowEquals(r.pos, &m.Tuple) {
		r.block.ReadRow(r.pos, &m.Tuple)
		r.pos++
		return
	}
	m.leaveTuple()
}

// Take fills a block with the current tuple and those after it, as far as it has room, and moves past them. That is
// several times as quick as Next for each.
func (m *Merger) Take(b *Block) {
	b.N = 0
	for m.OK && b.N < maxRows {
		m.takeFromTop(b)
		m.leaveTuple()
	}
}

// takeFromTop appends the current tuple to a block, and those of its run that come before any of another. The last of
// them becomes the current one.
func (m *Merger) takeFromTop(to *Block) {
	var (
		r          = m.heap[0].run
		from       = r.block
		second     = m.second
		a, b, c, d = m.Tuple[0], m.Tuple[1], m.Tuple[2], m.Tuple[3]
		row, pos   = to.N, r.pos
	)
	to.set(row, a, b, c, d)
	for ; pos < from.N && row+1 < maxRows; pos++ {
		e, f, g, h := from.Cols[0][pos], from.Cols[1][pos], from.Cols[2][pos], from.Cols[3][pos]
		if borrowOf(e, f, g, h, second) == 0 {
			break
		}
		if (a^e)|(b^f)|(c^g)|(d^h) != 0 {
			a, b, c, d = e, f, g, h
			row++
			to.set(row, a, b, c, d)
		}
	}
	r.pos = pos
	to.N = row + 1
	m.Tuple.set(a, b, c, d)
}

// leaveTuple moves all runs past the current tuple. The run at the top of the heap has given it.
func (m *Merger) leaveTuple() {
	for {
		if !m.advance(m.heap[0]) {
			last := len(m.heap) - 1
			m.heap[0] = m.heap[last]
			m.heap = m.heap[:last]
			if last == 0 {
				break
			}
		}
		m.sink(0)
		top, t := &m.heap[0].tuple, &m.Tuple
		if (top[0]^t[0])|(top[1]^t[1])|(top[2]^t[2])|(top[3]^t[3]) != 0 {
			break
		}
	}
	m.settle()
}

// Err returns the first error of any run.
func (m *Merger) Err() error { return m.err }

func (m *Merger) settle() {
	m.OK = len(m.heap) > 0 && m.err == nil
	if !m.OK {
		m.second = nil
		return
	}
	h := m.heap
	top := &h[0].tuple
	m.Tuple.set(top[0], top[1], top[2], top[3])
	switch len(h) {
	case 1:
		m.second = &greatest
	case 2:
		m.second = &h[1].tuple
	default:
		m.second = &h[1+h[2].precedes(h[1])].tuple
	}
}

func (m *Merger) advance(h *head) bool {
	if h.run.Next(&h.tuple) {
		return true
	}
	if m.err == nil {
		m.err = h.run.Err()
	}
	return false
}

// sink moves an entry down the heap to its place. container/heap would call through an interface for each comparison.
func (m *Merger) sink(i int) {
	h := m.heap
	sinking := h[i]
	for child := 2*i + 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) {
			child += h[child+1].precedes(h[child])
		}
		if h[child].precedes(sinking) == 0 {
			break
		}
		h[i] = h[child]
		i = child
	}
	h[i] = sinking
}

// precedes returns 1 if the tuple of h is less than that of another head, and else 0.
func (h *head) precedes(other *head) int {
	return borrowOf(h.tuple[0], h.tuple[1], h.tuple[2], h.tuple[3], &other.tuple)
}

// borrowOf returns 1 if four ids are less than a tuple, and else 0. It subtracts them as two long numbers, which takes
// no branch. The processor could not predict one, since the tuples of different runs alternate at random.
func borrowOf(a, b, c, d ID, t *Tuple) int {
	_, borrow := bits.Sub64(uint64(d), uint64(t[3]), 0)
	_, borrow = bits.Sub64(uint64(c), uint64(t[2]), borrow)
	_, borrow = bits.Sub64(uint64(b), uint64(t[1]), borrow)
	_, borrow = bits.Sub64(uint64(a), uint64(t[0]), borrow)
	return int(borrow)
}

package index

import "github.com/stemma-graph/stemma/graph/internal/spool"

// Run is a sequence of tuples in scratch space: written, finished, then read once.
type Run struct {
	stream *spool.Stream
	block  *Block
	pos    int
	buf    []byte
	err    error
	batch  *runBatch // if it is from Runs.Start
}

// NewRun starts a run in f.
func NewRun(f *spool.File) *Run { return &Run{stream: f.Stream()} }

// RunOf returns the finished run that is in a stream.
func RunOf(stream *spool.Stream) *Run { return &Run{stream: stream} }

// Copy returns a run with the tuples of r, which must be finished and not yet read. Each can be read once.
func (r *Run) Copy() *Run { return RunOf(r.stream.Copy()) }

// Place returns where a finished run lies.
func (r *Run) Place() spool.Place { return r.stream.Place() }

// Append adds a tuple.
func (r *Run) Append(t Tuple) {
	if r.block == nil {
		r.block = newBlock()
	}
	r.block.push(t)
	if r.block.N == maxRows {
		r.flush()
	}
}

func (r *Run) flush() {
	r.buf = r.block.take(r.buf[:0], r.block.N)
	r.stream.Write(r.buf)
}

// Finish ends the writing.
func (r *Run) Finish() error {
	if r.block != nil && r.block.N > 0 {
		r.flush()
	}
	r.release()
	return r.stream.Finish()
}

func (r *Run) release() {
	if r.block != nil {
		blocks.Put(r.block)
	}
	r.block, r.buf = nil, nil
}

// Next reads a tuple into t, and reports whether there was one.
func (r *Run) Next(t *Tuple) bool {
	if r.block == nil || r.pos == r.block.N {
		data, ok := r.stream.Read()
		if !ok {
			r.release()
			return false
		}
		if r.block == nil {
			r.block = newBlock()
		}
		r.pos = 0
		r.err = r.block.decode(data)
		if r.err != nil {
			return false
		}
	}
	*t = r.block.Row(r.pos)
	r.pos++
	return true
}

// Err returns the first error of the run.
func (r *Run) Err() error {
	if r.err != nil {
		return r.err
	}
	return r.stream.Err()
}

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
	// Dumps are mostly in order, so the run that gave the last tuple often has the next, and the heap can stay.
	if m.second != nil {
		top := m.heap[0]
		if r := top.run; r.block != nil && r.pos < r.block.N {
			next := r.block.Row(r.pos)
			if next.Less(m.second) && m.Tuple.Less(&next) {
				r.pos++
				top.tuple = next
				m.Tuple = next
				return
			}
		}
	}
	for len(m.heap) > 0 && m.heap[0].tuple == m.Tuple {
		if !m.advance(m.heap[0]) {
			last := len(m.heap) - 1
			m.heap[0] = m.heap[last]
			m.heap = m.heap[:last]
		}
		m.sink(0)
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
	m.Tuple = m.heap[0].tuple
	m.second = &greatest
	for _, h := range m.heap[1:min(3, len(m.heap))] {
		if h.tuple.Less(m.second) {
			m.second = &h.tuple
		}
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
	for {
		child := 2*i + 1
		if child+1 < len(h) && h[child+1].tuple.Less(&h[child].tuple) {
			child++
		}
		if child >= len(h) || !h[child].tuple.Less(&h[i].tuple) {
			return
		}
		h[i], h[child] = h[child], h[i]
		i = child
	}
}

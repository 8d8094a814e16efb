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
func (r *Run) Append(t Tuple) { r.AppendIDs(t[0], t[1], t[2], t[3]) }

// AppendIDs is Append for a caller that has the ids apart. It is quicker, since an array is always passed in memory.
func (r *Run) AppendIDs(a, b, c, d ID) {
	if r.block == nil {
		r.block = NewBlock()
	}
	r.block.set(r.block.N, a, b, c, d)
	r.block.N++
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
		r.block.Release()
	}
	r.block, r.buf = nil, nil
}

// Next reads a tuple into t, and reports whether there was one.
func (r *Run) Next(t *Tuple) bool {
	if (r.block == nil || r.pos == r.block.N) && !r.readBlock() {
		return false
	}
	r.block.ReadRow(r.pos, t)
	r.pos++
	return true
}

// NextBlock returns the next tuples, or nil at the end. They are valid until the next call. It must not follow Next.
func (r *Run) NextBlock() *Block {
	if !r.readBlock() {
		return nil
	}
	return r.block
}

func (r *Run) readBlock() bool {
	data, ok := r.stream.Read()
	if !ok {
		r.release()
		return false
	}
	if r.block == nil {
		r.block = NewBlock()
	}
	r.pos = 0
	r.err = r.block.decode(data)
	return r.err == nil
}

// Err returns the first error of the run.
func (r *Run) Err() error {
	if r.err != nil {
		return r.err
	}
	return r.stream.Err()
}

package results

import (
	"io"
	"runtime"

	"github.com/stemma-graph/stemma/graph"
)

// rowWriter writes the rows of an answer in their order. It encodes the first of them as they come. Those of a large
// answer it gathers into chunks, which other goroutines encode meanwhile.
type rowWriter struct {
	w       io.Writer
	encoder encoder
	vars    []string

	rows    int
	text    []byte   // of the first rows, as far as it is not written
	filling *chunk   // or nil
	waiting []*chunk // in their order
	spare   []*chunk
}

// chunk is some rows, and their text once it is encoded.
type chunk struct {
	terms []graph.Term
	ends  []int // of each row in terms
	size  int   // about that of the text
	text  []byte
	done  chan error

	prefetched byte // keeps the reads of prefetch from being compiled away
}

const (
	bufferBytes = 64 << 10
	// plainRows is the size of an answer that does not repay other goroutines.
	plainRows  = 4096
	chunkBytes = 256 << 10
	// mostChunks bounds the memory of the chunks that wait.
	mostChunks = 16
)

func (r *rowWriter) add(row []graph.Term) (err error) {
	r.rows++
	if r.rows > plainRows {
		return r.addToChunk(row)
	}
	r.text, err = r.encoder.row(r.text, r.vars, row, r.rows == 1)
	if err == nil && (len(r.text) >= bufferBytes || r.rows == plainRows) {
		_, err = r.w.Write(r.text)
		r.text = r.text[:0]
	}
	return err
}

func (r *rowWriter) addToChunk(row []graph.Term) error {
	const termBytes = 16 // about what a format adds to a term
	if r.filling == nil {
		r.filling = r.emptyChunk()
	}
	c := r.filling
	c.terms = append(c.terms, row...)
	c.ends = append(c.ends, len(c.terms))
	c.size += termBytes
	for i := range row {
		c.size += termBytes + len(row[i].Value())
	}
	if c.size < chunkBytes {
		return nil
	}
	r.startEncoding()
	return r.writeAllBut(min(2*runtime.GOMAXPROCS(0), mostChunks))
}

func (r *rowWriter) emptyChunk() *chunk {
	last := len(r.spare) - 1
	if last < 0 {
		return &chunk{done: make(chan error, 1)}
	}
	c := r.spare[last]
	r.spare = r.spare[:last]
	*c = chunk{terms: c.terms[:0], ends: c.ends[:0], text: c.text[:0], done: c.done}
	return c
}

// startEncoding hands the chunk that was being filled to a goroutine, which ends by itself.
func (r *rowWriter) startEncoding() {
	c := r.filling
	r.filling = nil
	r.waiting = append(r.waiting, c)
	go func() { c.done <- c.encode(r.encoder, r.vars) }()
}

// prefetch reads both ends of each text. After a sort those lie all over memory, and these reads overlap, while the
// ones of an encoder would each wait for the one before.
func (c *chunk) prefetch() {
	var sum byte
	for i := range c.terms {
		if text := c.terms[i].Value(); text != "" {
			sum += text[0] + text[len(text)-1]
		}
	}
	c.prefetched = sum
}

func (c *chunk) encode(e encoder, vars []string) (err error) {
	c.prefetch()
	text := c.text
	start := 0
	for _, end := range c.ends {
		text, err = e.row(text, vars, c.terms[start:end], false)
		if err != nil {
			return err
		}
		start = end
	}
	c.text = text
	return nil
}

// writeAllBut writes the first chunks, until no more than so many wait.
func (r *rowWriter) writeAllBut(count int) error {
	for len(r.waiting) > count {
		c := r.waiting[0]
		r.waiting = r.waiting[1:]
		if err := <-c.done; err != nil {
			return err
		}
		if _, err := r.w.Write(c.text); err != nil {
			return err
		}
		r.spare = append(r.spare, c)
	}
	return nil
}

// finish writes the rest, and the end of the document.
func (r *rowWriter) finish() error {
	if r.filling != nil {
		r.startEncoding()
	}
	if err := r.writeAllBut(0); err != nil {
		return err
	}
	r.text = r.encoder.tail(r.text)
	if len(r.text) == 0 {
		return nil
	}
	_, err := r.w.Write(r.text)
	return err
}

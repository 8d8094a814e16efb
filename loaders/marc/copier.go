package marc

import (
	"bytes"
	"io"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// copier hands a document to a parser, and copies all of it to a writer, but late: what the parser has not finished
// with can still be changed. So no byte depends on being understood. The first error of the writer sticks.
type copier struct {
	from io.Reader
	to   io.Writer
	// held has what was read and not yet written. It starts at the offset base.
	held bytes.Buffer
	base int64
	err  error
}

// mostHeld is more than the longest record and what a parser reads ahead.
const mostHeld = 2*limit.Markup + 1<<20

func (c *copier) Read(p []byte) (int, error) {
	c.copyUpTo(c.end() - mostHeld)
	if c.err != nil {
		return 0, c.err
	}
	n, err := c.from.Read(p)
	c.held.Write(p[:n])
	return n, err
}

// end returns the offset that reading has reached.
func (c *copier) end() int64 { return c.base + int64(c.held.Len()) }

// takeUpTo takes out what is held before an offset.
func (c *copier) takeUpTo(offset int64) []byte {
	taken := c.held.Next(int(max(0, offset-c.base)))
	c.base += int64(len(taken))
	return taken
}

func (c *copier) write(text []byte) {
	if c.err == nil && len(text) > 0 {
		_, c.err = c.to.Write(text)
	}
}

func (c *copier) copyUpTo(offset int64) { c.write(c.takeUpTo(offset)) }

// apply carries out splices, which are in order and lie in what is held.
func (c *copier) apply(splices ...splice) {
	for _, s := range splices {
		c.copyUpTo(s.start)
		c.write([]byte(s.text))
		c.takeUpTo(s.end)
	}
}

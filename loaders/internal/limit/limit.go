// Package limit holds the limits that keep a broken file from exhausting
// memory, stack or disk. They lie far above real use; docs/limits.md states them.
package limit

import (
	"fmt"
	"io"
)

const (
	// Record is the size of the longest line, row, JSON record or RDF term.
	Record = 256 << 20
	// Markup is the size of the longest PICA or MARC record, and of the longest
	// text or tag in XML. These take many times their size once they are parsed.
	Markup = 32 << 20
	// Nesting is the depth of JSON, XML and Turtle.
	Nesting = 1000
)

// TooLong returns the error for something that is past a size.
func TooLong(what string, size int) error {
	return fmt.Errorf("%s is longer than %d MiB, which is the limit", what, size>>20)
}

// TooDeep returns the error for something that is past Nesting.
func TooDeep(what string) error {
	return fmt.Errorf("the %s is nested more than %d deep", what, Nesting)
}

// Reader fails when a parser has taken too much from it for one piece.
type Reader struct {
	r          io.Reader
	what       string
	size, used int
}

// NewReader limits each piece of r to a size, give or take the parser's buffer. what names a piece.
func NewReader(r io.Reader, what string, size int) *Reader {
	return &Reader{r: r, what: what, size: size}
}

// Next starts another piece.
func (l *Reader) Next() { l.used = 0 }

// Charge counts bytes that the parser will add to the piece.
func (l *Reader) Charge(n int) { l.used += n }

func (l *Reader) Read(p []byte) (int, error) {
	if l.used > l.size {
		return 0, TooLong(l.what, l.size)
	}
	n, err := l.r.Read(p)
	l.used += n
	return n, err
}

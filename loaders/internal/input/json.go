package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// JSONSplitter cuts a stream into JSON values by their brackets and quotes,
// without parsing them, and counts lines.
type JSONSplitter struct {
	in *bufio.Reader
	// Line and Offset are those of the next byte.
	Line   int
	Offset int64
}

// NewJSONSplitter starts to split r, whose first line has the given number.
func NewJSONSplitter(r io.Reader, line int) *JSONSplitter {
	return &JSONSplitter{in: bufio.NewReaderSize(r, headBytes), Line: line}
}

// ErrCutShort says that a document ends inside a JSON value.
var ErrCutShort = errors.New("the JSON ends too early: the file is truncated, or a bracket or quote is not closed")

// window returns the bytes that are buffered, reading more if there are none.
func (s *JSONSplitter) window() ([]byte, error) {
	if _, err := s.in.Peek(1); err != nil {
		return nil, err
	}
	return s.in.Peek(s.in.Buffered())
}

func (s *JSONSplitter) consume(b []byte) {
	s.Line += bytes.Count(b, []byte{'\n'})
	s.Offset += int64(len(b))
	_, _ = s.in.Discard(len(b)) // they are in the buffer
}

// Peek passes over white space and returns the next byte, or io.EOF.
func (s *JSONSplitter) Peek() (byte, error) {
	for {
		b, err := s.window()
		if err != nil {
			return 0, err
		}
		rest := bytes.TrimLeft(b, " \t\r\n")
		s.consume(b[:len(b)-len(rest)])
		if len(rest) > 0 {
			return rest[0], nil
		}
	}
}

// Accept passes over white space and then c, if that is next.
func (s *JSONSplitter) Accept(c byte) bool {
	next, err := s.Peek()
	if err != nil || next != c {
		return false
	}
	s.consume([]byte{c})
	return true
}

// Each calls value for each element of an array or member of an object, whose
// opening bracket has been accepted. value must consume it.
func (s *JSONSplitter) Each(closing byte, value func() error) error {
	for first := true; !s.Accept(closing); first = false {
		separated := first || s.Accept(',')
		next, err := s.Peek()
		switch {
		case errors.Is(err, io.EOF):
			return ErrCutShort
		case err != nil:
			return err
		case !separated:
			return errors.New("invalid JSON: expected a comma or " + string(closing))
		case next == closing:
			continue // a trailing comma loses nothing
		}
		if err := value(); err != nil {
			return err
		}
	}
	return nil
}

var structural = func() (is [256]bool) {
	for _, c := range `"{}[]` {
		is[c] = true
	}
	return is
}()

// Copy writes the next value, which is one record, to w.
func (s *JSONSplitter) Copy(w io.Writer) error { return s.CopyUpTo(w, limit.Record) }

// CopyUpTo is Copy for a value of at most size bytes, or of any size if that is 0.
func (s *JSONSplitter) CopyUpTo(w io.Writer, size int) error {
	first, err := s.Peek()
	var v valueScanner
	start := s.Offset
	for done := false; !done && err == nil; {
		var b []byte
		if b, err = s.window(); err != nil {
			break
		}
		var n int
		if structural[first] {
			n, done = v.scan(b)
		} else {
			n, done = scanScalar(b, s.Offset == start)
		}
		if v.depth > limit.Nesting {
			return limit.TooDeep("JSON")
		} else if size > 0 && s.Offset-start+int64(n) > int64(size) {
			return limit.TooLong("the JSON record", size)
		}
		_, err = w.Write(b[:n])
		s.consume(b[:n])
	}
	if errors.Is(err, io.EOF) {
		return ErrCutShort
	}
	return err
}

// scanScalar returns how much of b belongs to a number or a word, and whether that ends it. Its first byte belongs
// to it whatever it is, so that a stray comma is consumed.
func scanScalar(b []byte, isStart bool) (n int, done bool) {
	if isStart {
		n = 1
	}
	end := bytes.IndexAny(b[n:], ",]} \t\r\n")
	if end < 0 {
		return len(b), false
	}
	return n + end, true
}

// valueScanner finds the end of a string, an array or an object that may come in pieces.
type valueScanner struct {
	depth             int
	inString, escaped bool
}

// scan returns how much of b belongs to the value, and whether that ends it.
// It stops at the bracket that is nested too deep.
func (v *valueScanner) scan(b []byte) (n int, done bool) {
	for n < len(b) {
		if v.inString {
			n = v.skipString(b, n)
		} else {
			for n < len(b) && !structural[b[n]] {
				n++
			}
			if n == len(b) {
				break
			}
			switch b[n] {
			case '"':
				v.inString = true
			case '{', '[':
				v.depth++
				if v.depth > limit.Nesting {
					return n, true
				}
			default:
				v.depth--
			}
			n++
		}
		if v.depth <= 0 && !v.inString {
			return n, true
		}
	}
	return n, false
}

// skipString passes over the next quote, or all of b.
func (v *valueScanner) skipString(b []byte, from int) int {
	if v.escaped {
		v.escaped = false
		from++
	}
	end := len(b)
	if i := bytes.IndexByte(b[from:], '"'); i >= 0 {
		end = from + i
	}
	// An odd number of backslashes escapes what follows them.
	odd := false
	for i := end - 1; i >= from && b[i] == '\\'; i-- {
		odd = !odd
	}
	if end == len(b) {
		v.escaped = odd
		return end
	}
	v.inString = odd
	return end + 1
}

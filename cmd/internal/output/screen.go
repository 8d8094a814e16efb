package output

import (
	"bytes"
	"cmp"
	"io"
	"strings"
	"unicode/utf8"
)

// Show calls write with w. If that is a terminal, control characters are spelt out in whatever format is written.
func Show(w io.Writer, write func(io.Writer) error) error {
	if Width(w) == 0 {
		return write(w)
	}
	s := &screen{w: w}
	err := write(s)
	return cmp.Or(err, s.emit(len(s.held)))
}

// screen lets only tabs and line ends steer a terminal.
type screen struct {
	w    io.Writer
	held []byte // the start of a character or of a CRLF
}

// unguarded returns the terminal behind a screen, for a writer that spells out its data and has colours of its own.
func unguarded(w io.Writer) io.Writer {
	if s, ok := w.(*screen); ok {
		return s.w
	}
	return w
}

func (s *screen) Write(p []byte) (int, error) {
	s.held = append(s.held, p...)
	// A character or a CRLF that the next write will complete must wait for it.
	end := len(bytes.TrimSuffix(s.held, []byte{'\r'}))
	for i := max(0, end-utf8.UTFMax+1); i < end; i++ {
		if !utf8.FullRune(s.held[i:]) {
			end = i
		}
	}
	return len(p), s.emit(end)
}

// emit writes the first n bytes that are held.
func (s *screen) emit(n int) error {
	if n == 0 {
		return nil
	}
	text := strings.ReplaceAll(string(s.held[:n]), "\r\n", "\n")
	s.held = append(s.held[:0], s.held[n:]...)
	_, err := io.WriteString(s.w, spellOut(text, "\n\t"))
	return err
}

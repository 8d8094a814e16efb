package input

import (
	"bytes"
	"errors"
	"io"
	"strings"
)

// longLine is a length that no line of indented JSON is expected to start an object with.
const longLine = 4096

// IsJSONLines reports whether a document has one JSON value to a line.
func (d *Document) IsJSONLines() bool {
	if strings.HasPrefix(strings.TrimSpace(d.Head), "[") {
		return false
	}
	for line := range strings.Lines(d.Head) {
		if line[0] == '{' && (strings.HasSuffix(strings.TrimSpace(line), "}") || len(line) > longLine) {
			return true
		}
	}
	return false
}

// JSONRecords visits the values of a document: one to a line, indented, or in an array. Lines are visited on all
// workers, and may be empty or broken.
func (d *Document) JSONRecords(w *Worker, visit func(w *Worker, text string, line int) error) error {
	if d.IsJSONLines() {
		return d.Lines(w, visit)
	}
	in := NewJSONSplitter(d, 1)
	var text bytes.Buffer
	value := func() error {
		line := in.Line
		text.Reset()
		if err := in.Copy(&text); err != nil {
			return err
		}
		return visit(w, text.String(), line)
	}
	for {
		_, err := in.Peek()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if in.Accept('[') {
			err = in.Each(']', value)
		} else {
			err = value()
		}
		if err != nil {
			return d.Place.At(in.Line).Wrap(err)
		}
	}
}

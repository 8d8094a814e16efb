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
		return d.Lines(w, func(w *Worker, line string, number int) error {
			if !mayBeJoined(line) {
				return visit(w, strings.TrimPrefix(line, byteOrderMark), number)
			}
			for _, text := range splitJoined(line) {
				if err := visit(w, text, number); err != nil {
					return err
				}
			}
			return nil
		})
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

// byteOrderMark stands between the records of files that were joined.
const byteOrderMark = "\uFEFF"

// mayBeJoined reports whether a line may hold one object right after another, as when files were joined of which the
// first had no last line end. It is much faster than splitJoined, and errs only on strings that hold such braces.
func mayBeJoined(line string) bool {
	for from := 1; from < len(line); {
		i := strings.IndexByte(line[from:], '{')
		if i < 0 {
			return false
		}
		before := from + i - 1
		for before > 0 && isGap[line[before]] {
			before--
		}
		if line[before] == '}' {
			return true
		}
		from += i + 1
	}
	return false
}

// isGap has the bytes that may stand between two records on a line.
var isGap = [256]bool{' ': true, '\t': true, '\r': true, 0xEF: true, 0xBB: true, 0xBF: true}

// splitJoined returns the objects with which a line starts, and then the rest of it, if there is any.
func splitJoined(line string) (texts []string) {
	rest := []byte(line)
	for {
		rest = bytes.TrimLeft(rest, " \t\r"+byteOrderMark)
		if len(rest) == 0 {
			return texts
		}
		var v valueScanner
		n, isWhole := v.scan(rest)
		if rest[0] != '{' || !isWhole || v.depth != 0 {
			n = len(rest)
		}
		start := len(line) - len(rest)
		texts = append(texts, line[start:start+n])
		rest = rest[n:]
	}
}

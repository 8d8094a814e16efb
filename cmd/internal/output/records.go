package output

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
)

// Records is a stream of values, which JSON shows as they are and the other formats as rows.
type Records[T any] struct {
	Columns []string
	Row     func(T) []Cell
	Values  iter.Seq2[T, error]
}

// Each returns a slice as a stream that cannot fail.
func Each[T any](values ...T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, v := range values {
			if !yield(v, nil) {
				return
			}
		}
	}
}

// rowWriter takes the rows after the header.
type rowWriter interface {
	write([]Cell) error
	// finish is called only if all went well, and discard in any case.
	finish() error
	discard()
}

// Write writes the records in a format that holds Rows.
func (r Records[T]) Write(w io.Writer, format string) error {
	f := named(format)
	if f.Holds&Rows == 0 {
		return fmt.Errorf("rows cannot be written as %s", format)
	}
	if f.asJSON {
		return r.writeJSON(w, format == JSONL)
	}
	return r.writeRows(f.newRows(w, r.Columns))
}

func (r Records[T]) writeRows(rows rowWriter) error {
	defer rows.discard()
	for v, err := range r.Values {
		if err == nil {
			err = rows.write(r.Row(v))
		}
		if err != nil {
			return err
		}
	}
	return rows.finish()
}

func (r Records[T]) writeJSON(w io.Writer, lines bool) error {
	out := bufio.NewWriter(w)
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	before, end := "[\n", "[]\n"
	for v, err := range r.Values {
		line.Reset()
		if !lines {
			line.WriteString(before)
		}
		if err == nil {
			err = encoder.Encode(v)
		}
		if err != nil {
			return err
		}
		before, end = ",\n", "\n]\n"
		if !lines {
			line.Truncate(line.Len() - 1)
		}
		if _, err := line.WriteTo(out); err != nil {
			return err
		}
	}
	if !lines {
		_, _ = out.WriteString(end) // Flush returns the error
	}
	return out.Flush()
}

// WriteJSON writes one value: indented as JSON, on one line as JSONL.
func WriteJSON[T any](w io.Writer, format string, v T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	if format != JSONL {
		encoder.SetIndent("", "    ")
	}
	return encoder.Encode(v)
}

// Marshal returns v as JSON in which angle brackets stay as they are.
func Marshal[T any](v T) (json.RawMessage, error) {
	var b bytes.Buffer
	err := WriteJSON(&b, JSONL, v)
	return bytes.TrimSpace(b.Bytes()), err
}

package loaders

import (
	"bytes"
	"errors"
	"io"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
)

// jsonRecords visits the values of a document: one to a line, indented, or in an array.
func (d *document) jsonRecords(w *input.Worker, record func(w *input.Worker, text string, line int) error) error {
	if openalex.IsLines(d.Document) {
		return d.Lines(w, record)
	}
	in := input.NewJSONSplitter(d, 1)
	var text bytes.Buffer
	value := func() error {
		line := in.Line
		text.Reset()
		if err := in.Copy(&text); err != nil {
			return err
		}
		return record(w, text.String(), line)
	}
	for _, err := in.Peek(); !errors.Is(err, io.EOF); _, err = in.Peek() {
		if in.Accept('[') {
			err = in.Each(']', value)
		} else {
			err = value()
		}
		if err != nil {
			return d.Place.At(in.Line).Wrap(err)
		}
	}
	return nil
}

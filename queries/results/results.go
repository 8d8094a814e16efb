// Package results writes the answers to queries in the W3C's formats, as they
// stream in. If the stream fails, JSON and XML are left unfinished, so that they
// cannot pass for a whole answer.
package results

import (
	"fmt"
	"io"
	"iter"

	"github.com/stemma-graph/stemma/graph"
)

// Format names a format.
type Format string

// The formats for solutions. JSONL is the bindings of JSON, one to a line.
const (
	JSON  Format = "json"
	JSONL Format = "jsonl"
	XML   Format = "xml"
	CSV   Format = "csv"
	TSV   Format = "tsv"
)

// The formats for graphs.
const (
	NQuads Format = "nquads"
	Turtle Format = "turtle"
)

// encoder appends the parts of a document. Several goroutines may use one.
type encoder interface {
	head(b []byte, vars []string) []byte
	row(b []byte, vars []string, row []graph.Term, first bool) ([]byte, error)
	tail(b []byte) []byte
	boolean(answer bool) string
}

func encoderFor(f Format) (encoder, error) {
	switch f {
	case JSON, JSONL:
		return jsonEncoder{lines: f == JSONL}, nil
	case XML:
		return xmlEncoder{}, nil
	case CSV:
		return csvEncoder{}, nil
	case TSV:
		return tsvEncoder{}, nil
	default:
		return nil, fmt.Errorf("solutions cannot be written as %s", f)
	}
}

// WriteSolutions writes the answer to a SELECT.
func WriteSolutions(w io.Writer, f Format, vars []string, rows iter.Seq2[[]graph.Term, error]) error {
	e, err := encoderFor(f)
	if err != nil {
		return err
	}
	out := &rowWriter{w: w, encoder: e, vars: vars, text: e.head(nil, vars)}
	for row, err := range rows {
		if err != nil {
			return err
		}
		if err := out.add(row); err != nil {
			return err
		}
	}
	return out.finish()
}

// WriteBoolean writes the answer to an ASK. CSV and TSV, for which the standard
// has none, get the bare word.
func WriteBoolean(w io.Writer, f Format, answer bool) error {
	e, err := encoderFor(f)
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, e.boolean(answer))
	return err
}

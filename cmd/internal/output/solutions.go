package output

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/results"
)

// WriteBoolean writes the answer to an ASK.
func WriteBoolean(w io.Writer, format string, yes bool) error {
	switch format {
	case Table:
		format = TSV
	case XLSX:
		return WriteSolutions(w, format, []string{"answer"}, Each([]graph.Term{graph.String(fmt.Sprint(yes))}))
	}
	return results.WriteBoolean(w, results.Format(format), yes)
}

// WriteSolutions writes the answer to a SELECT.
func WriteSolutions(w io.Writer, format string, vars []string, rows iter.Seq2[[]graph.Term, error]) error {
	if format != Table && format != XLSX {
		return results.WriteSolutions(w, results.Format(format), vars, rows)
	}
	return Records[[]graph.Term]{Columns: vars, Values: rows, Row: func(row []graph.Term) []Cell {
		cells := make([]Cell, len(row))
		for i, t := range row {
			cells[i] = cell(t, format == Table)
		}
		return cells
	}}.Write(w, format)
}

var numberTypes = []string{"integer", "decimal", "double", "float", "int", "long"}

// cell shows a term; a short one with prefixes, and with its language.
func cell(t graph.Term, short bool) Cell {
	c := Cell{Text: t.Value(), Number: slices.Contains(numberTypes, strings.TrimPrefix(t.Datatype(), vocab.XSD))}
	switch {
	case t.IsBlank():
		c.Text = t.String()
	case short && t.IsIRI():
		c.Text = shortIRI(t.Value())
	case short && t.Lang() != "":
		c.Text += " @" + t.Lang()
	}
	return c
}

// shortIRI writes an IRI with a prefix, if one fits.
func shortIRI(iri string) string {
	if name, ok := vocab.Abbreviate(iri); ok {
		return name
	}
	return iri
}

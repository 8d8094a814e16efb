package output

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/results"
)

// WriteBoolean writes the answer to an ASK in a format that holds Solutions.
func WriteBoolean(w io.Writer, format string, yes bool) error {
	switch {
	case named(format).standard:
		return results.WriteBoolean(w, results.Format(format), yes)
	case format == Table:
		_, err := fmt.Fprintln(w, yes)
		return err
	case format == Parquet:
		row := []graph.Term{graph.Typed(strconv.FormatBool(yes), vocab.XSDBoolean)}
		return WriteSolutions(w, format, []string{"answer"}, Each(row))
	}
	row := []graph.Term{graph.String(strconv.FormatBool(yes))}
	return WriteSolutions(w, format, []string{"answer"}, Each(row))
}

// WriteSolutions writes the answer to a SELECT in a format that holds Solutions.
func WriteSolutions(w io.Writer, format string, vars []string, rows iter.Seq2[[]graph.Term, error]) error {
	if format == Parquet {
		return writeParquetSolutions(w, vars, rows)
	}
	if named(format).standard {
		return results.WriteSolutions(w, results.Format(format), vars, rows)
	}
	toCells := func(row []graph.Term) []Cell {
		cells := make([]Cell, len(row))
		for i, t := range row {
			cells[i] = termCell(t, format == Table)
		}
		return cells
	}
	return Records[[]graph.Term]{Columns: vars, Values: rows, Row: toCells}.Write(w, format)
}

var numberTypes = []string{"integer", "decimal", "double", "float", "int", "long"}

// termCell shows a term. For reading, an IRI is shortened and a text has its language.
func termCell(t graph.Term, forReading bool) Cell {
	c := Cell{Text: t.Value(), Number: slices.Contains(numberTypes, strings.TrimPrefix(t.Datatype(), vocab.XSD))}
	switch {
	case t.IsBlank():
		c.Text = t.String()
	case forReading && t.IsIRI():
		c.Text = ids.Plain(t)
	case forReading && t.Lang() != "":
		c.Text += " @" + t.Lang()
	}
	return c
}

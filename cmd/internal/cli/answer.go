package cli

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
)

var solutionFormats = append(slices.Clone(output.RecordFormats), string(results.XML))

// answer writes the answer to a query, and returns the number of its rows or triples.
func (s *session) answer(source queries.Source, q *queries.Query) (n int64, err error) {
	formats := solutionFormats
	if q.Form() == queries.Construct || q.Form() == queries.Describe {
		formats = output.QuadFormats
	}
	format, err := s.format(formats...)
	if err != nil {
		return 0, err
	}
	err = s.write(func(w io.Writer) error {
		switch q.Form() {
		case queries.Select:
			return writeSolutions(w, format, q.Vars(), counting(source.Select(s.ctx, q), &n))
		case queries.Ask:
			yes, err := source.Ask(s.ctx, q)
			if n = 1; err != nil {
				return err
			}
			return writeBoolean(w, format, yes)
		default:
			return output.WriteQuads(w, format, counting(source.Triples(s.ctx, q), &n))
		}
	})
	return n, err
}

func counting[T any](values iter.Seq2[T, error], n *int64) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		values(func(v T, err error) bool {
			*n++
			return yield(v, err)
		})
	}
}

func writeBoolean(w io.Writer, format string, yes bool) error {
	switch format {
	case output.Table:
		format = output.TSV
	case output.XLSX:
		return writeSolutions(w, format, []string{"answer"}, output.Each([]graph.Term{graph.String(fmt.Sprint(yes))}))
	}
	return results.WriteBoolean(w, results.Format(format), yes)
}

func writeSolutions(w io.Writer, format string, vars []string, rows iter.Seq2[[]graph.Term, error]) error {
	if format != output.Table && format != output.XLSX {
		return results.WriteSolutions(w, results.Format(format), vars, rows)
	}
	return output.Records[[]graph.Term]{Columns: vars, Values: rows, Row: func(row []graph.Term) []output.Cell {
		cells := make([]output.Cell, len(row))
		for i, t := range row {
			cells[i] = cell(t, format == output.Table)
		}
		return cells
	}}.Write(w, format)
}

var numberTypes = []string{"integer", "decimal", "double", "float", "int", "long"}

// cell shows a term; a short one with prefixes, and with its language.
func cell(t graph.Term, short bool) output.Cell {
	c := output.Cell{Text: t.Value(), Number: slices.Contains(numberTypes, strings.TrimPrefix(t.Datatype(), vocab.XSD))}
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

func shortIRI(iri string) string {
	if name, ok := vocab.Abbreviate(iri); ok {
		return name
	}
	return iri
}

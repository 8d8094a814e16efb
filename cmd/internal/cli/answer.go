package cli

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// formatOfForm chooses the format of the answer to a query. asRows says that a graph is to come as a table.
func formatOfForm(s *session.Session, form queries.Form, asRows bool) (string, error) {
	if !asRows && (form == queries.Construct || form == queries.Describe) {
		return s.TripleFormat()
	}
	return s.ChooseFormat(output.Names(output.Solutions)...)
}

// answerFormats returns the formats of all kinds of answers.
func answerFormats() []string {
	return slices.Concat(output.Names(output.Solutions), output.Names(output.Graphs))
}

// writeAnswer writes the answer to a query, and returns the number of its rows or triples.
func writeAnswer(s *session.Session, source queries.Source, q *queries.Query, asRows bool) (rows int64, err error) {
	format, err := formatOfForm(s, q.Form(), asRows)
	if err != nil {
		return 0, err
	}
	ctx := s.Context()
	err = s.Write(func(w io.Writer) error {
		switch q.Form() {
		case queries.Select:
			return output.WriteSolutions(w, format, q.Vars(), counting(source.Select(ctx, q), &rows))
		case queries.Ask:
			yes, err := source.Ask(ctx, q)
			if err != nil {
				return err
			}
			rows = 1
			return output.WriteBoolean(w, format, yes)
		default:
			return writeTriples(ctx, w, format, asRows, counting(source.Triples(ctx, q), &rows))
		}
	})
	return rows, err
}

// writeTriples writes a graph as RDF, or as the answer to a SELECT with a row for each statement.
func writeTriples(
	ctx context.Context, w io.Writer, format string, asRows bool, triples iter.Seq2[graph.Quad, error],
) error {
	if !asRows {
		return output.WriteGraph(ctx, w, format, triples)
	}
	rows := func(yield func([]graph.Term, error) bool) {
		for t, err := range triples {
			var datatype, language graph.Term
			if t.O.IsLiteral() {
				datatype = graph.IRI(t.O.Datatype())
			}
			if t.O.Lang() != "" {
				language = graph.String(t.O.Lang())
			}
			if !yield([]graph.Term{t.S, t.P, t.O, datatype, language}, err) {
				return
			}
		}
	}
	return output.WriteSolutions(w, format, []string{"subject", "predicate", "object", "datatype", "language"}, rows)
}

// writePlan writes how an engine would answer a query, or with isRun how it did. A run that fails has the plan so far.
func writePlan(s *session.Session, engine *queries.Engine, q *queries.Query, isRun bool) error {
	explain := engine.Explain
	if isRun {
		explain = engine.ExplainRun
	}
	plan, err := explain(s.Context(), q)
	if plan == "" && err != nil {
		return err
	}
	return errors.Join(err, s.WriteString(output.Printable(plan)))
}

// counting returns values as they are, and adds one to n for each.
func counting[T any](values iter.Seq2[T, error], n *int64) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for value, err := range values {
			*n++
			if !yield(value, err) {
				return
			}
		}
	}
}

package queries

import (
	"context"
	"errors"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/remote"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// FormOf returns the form of a query without parsing it, so that it may be in any server's dialect.
func FormOf(text string) (Form, error) {
	form, err := remote.FormOf(text)
	if err != nil {
		return "", err
	}
	return forms[form], nil
}

// Answer is what an endpoint said to a query that was sent as it was typed. Close it after use.
type Answer struct{ answer *remote.Answer }

// AsTyped sends a query untouched, so that it may use any extension of the server. No prefix is declared for it, and it
// is not fetched in pages: an answer that the server says it has cut is an error, and one that looks cut gets a
// warning.
func (e *Endpoint) AsTyped(ctx context.Context, text string) (*Answer, error) {
	if e.IsSpark() {
		return nil, errors.New("a query for Spark is translated into SQL, so it cannot be sent as typed")
	}
	answer, err := e.client.AsTyped(ctx, text)
	if err != nil {
		return nil, err
	}
	return &Answer{answer}, nil
}

// Close removes the temporary file that holds the answer.
func (a *Answer) Close() { a.answer.Close() }

// Yes returns the answer to an ASK.
func (a *Answer) Yes() bool { return a.answer.Yes }

// Vars returns the variables of a SELECT.
func (a *Answer) Vars() []string { return a.answer.Vars }

// Rows returns the solutions of a SELECT, as Source.Select does.
func (a *Answer) Rows() iter.Seq2[[]graph.Term, error] { return sequence.Pushed(a.answer.Each) }

// Triples returns the graph of a CONSTRUCT or a DESCRIBE.
func (a *Answer) Triples() iter.Seq2[graph.Quad, error] {
	return sequence.Pushed(func(emit func(graph.Quad) error) error {
		if a.answer.Form != syntax.ConstructForm && a.answer.Form != syntax.DescribeForm {
			return errors.New("only CONSTRUCT and DESCRIBE give triples")
		}
		return a.answer.Each(func(row []graph.Term) error {
			return emit(graph.Quad{S: row[0], P: row[1], O: row[2], G: row[3]})
		})
	})
}

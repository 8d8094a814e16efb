package queries

import (
	"errors"

	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// ErrTooLong ends a query in which a function would make a text of more than 64 MiB.
var ErrTooLong = eval.ErrTooLong

// SyntaxError is a fault in the text of a query or an update.
type SyntaxError struct {
	// Line and Column are the place of the fault. They count from 1, and columns count characters.
	Line, Column int
	// Msg says what is wrong there.
	Msg string
	// Unfinished says that the text ended where more was expected.
	Unfinished bool

	excerpt syntax.Excerpt
}

// Error returns the place and the message, and then the line with a caret under the place.
func (e *SyntaxError) Error() string {
	fault := syntax.Error{Line: e.Line, Column: e.Column, Msg: e.Msg, Excerpt: e.excerpt}
	return fault.Error()
}

// asSyntaxError turns the parser's error into a *SyntaxError. It leaves any other, and nil, as it is.
func asSyntaxError(err error) error {
	fault, ok := errors.AsType[*syntax.Error](err)
	if !ok {
		return err
	}
	return &SyntaxError{
		Line:       fault.Line,
		Column:     fault.Column,
		Msg:        fault.Msg,
		Unfinished: fault.Unfinished,
		excerpt:    fault.Excerpt,
	}
}

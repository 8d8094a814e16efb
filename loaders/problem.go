package loaders

import (
	"context"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Problem is a bad record or a warning.
type Problem struct {
	File    string
	Members []string // of nested archives, from the outermost inwards
	Line    int
	Cause   string // the same for all problems of a kind
	Detail  string
}

func newProblem(place input.Place, cause, detail string) Problem {
	return Problem{File: place.File, Members: place.Members, Line: place.Line, Cause: cause, Detail: detail}
}

// String returns the place, the cause and the detail on one line.
func (p Problem) String() string {
	place := input.Place{File: p.File, Members: p.Members, Line: p.Line}
	return place.String() + ": " + p.Cause + ": " + p.Detail
}

// warnOrReport returns warn, or if that is nil a function that tells the handler of ctx.
func warnOrReport(ctx context.Context, warn func(Problem)) func(Problem) {
	if warn != nil {
		return warn
	}
	return func(p Problem) { warning.Report(ctx, p.Cause, "%v", p) }
}

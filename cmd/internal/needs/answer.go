package needs

import (
	"context"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/unseen"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
)

// Explained returns a source that adds to the answer of a query the warnings that only the answer can give cause for.
// name is that of the query, or "". present is the data as it is now, and asked are the identifiers that were bound.
func Explained(source, present queries.Source, name string, asked []pid.PID) queries.Source {
	switch {
	case IsAboutWorks(name):
		return workAnswers{Source: source, present: present, asked: asked}
	case queries.BankNeed(name) != queries.NeedsNothing:
		return source // it has a branch for each source, and Require has looked for them
	}
	return unseen.Explaining(source, present)
}

// workAnswers tells a work that has no citations from one that is not loaded, and says why a position is empty.
type workAnswers struct {
	queries.Source
	present queries.Source
	asked   []pid.PID
}

func (a workAnswers) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	return func(yield func([]graph.Term, error) bool) {
		position := slices.Index(q.Vars(), "position")
		var unordered graph.Term // the rows of a work come together
		for row, err := range a.Source.Select(ctx, q) {
			if err == nil && position >= 0 && row[position].IsZero() && row[0] != unordered {
				unordered = row[0].Clone()
				works.WarnOfOrder(ctx, unordered, "author")
			}
			if !yield(row, err) || err != nil {
				return
			}
		}
		for _, p := range a.asked {
			isKnown, err := works.Reader{Source: a.present}.Knows(ctx, p)
			if err != nil {
				yield(nil, err)
				return
			}
			if !isKnown {
				warning.Report(ctx, "unknown id", "nothing that is loaded has the identifier %.200s", p)
			}
		}
	}
}

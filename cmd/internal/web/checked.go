package web

import (
	"context"
	"iter"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// checkedSource is an engine that warns of the stale graphs and the doubtful sources that its queries may read.
type checkedSource struct {
	engine *queries.Engine
	// said has the warnings so far, because a page asks many queries.
	said sync.Map
}

func (s *checkedSource) check(ctx context.Context, reads []queries.Read) error {
	once := warning.WithHandler(ctx, func(w warning.Warning) {
		if _, wasSaid := s.said.LoadOrStore(w.Detail, true); !wasSaid {
			warning.Report(ctx, w.Cause, "%s", w.Detail)
		}
	})
	return rules.WarnIfStale(once, s.engine, reads, s.engine.StrictDefaultGraph)
}

// checked returns the rows of a query after its warnings.
func checked[T any](
	ctx context.Context, s *checkedSource, q *queries.Query, rows iter.Seq2[T, error],
) iter.Seq2[T, error] {
	if err := s.check(ctx, q.Reads()); err != nil {
		return sequence.Pushed(func(func(T) error) error { return err })
	}
	return rows
}

// Select implements queries.Source.
func (s *checkedSource) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	return checked(ctx, s, q, s.engine.Select(ctx, q))
}

// Triples implements queries.Source.
func (s *checkedSource) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	return checked(ctx, s, q, s.engine.Triples(ctx, q))
}

// Ask implements queries.Source.
func (s *checkedSource) Ask(ctx context.Context, q *queries.Query) (bool, error) {
	if err := s.check(ctx, q.Reads()); err != nil {
		return false, err
	}
	return s.engine.Ask(ctx, q)
}

// Local implements queries.Source.
func (s *checkedSource) Local() bool { return s.engine.Local() }

// warnOfEverything warns of all that is stale or in doubt, and of the input that the rules lacked.
func (b *workbench) warnOfEverything(ctx context.Context) error {
	if err := rules.WarnIfStale(ctx, b.engine, []queries.Read{{Scope: queries.InAllGraphs}}, false); err != nil {
		return err
	}
	states, err := rules.States(ctx, b.engine)
	said := map[string]bool{}
	for _, state := range states {
		for _, gap := range state.Gaps {
			if !said[gap] {
				warning.Report(ctx, rules.GapCause, "when %s ran, %s", state.Rule, gap)
			}
			said[gap] = true
		}
	}
	return err
}

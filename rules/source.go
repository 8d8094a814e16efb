package rules

import (
	"context"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// WithPending returns Source as it will be once Pending is committed. It is for what an analysis only shows; what its
// facts depend on must be asked of Derivation.Source.
func (env Env) WithPending() queries.Source { return &ruleSource{env: env} }

// ruleSource answers from the Source of an Env with the pending graphs in place, and tells some derivations what
// each query may read. It offers none of the optional interfaces of a Source, through which data could be read unseen,
// but it is a derive.Direct, a derive.Noter and a queries.Clustered.
type ruleSource struct {
	env     Env
	readers []*Derivation
	without []graph.Term
}

// noteQuery tells the readers of a query, and returns the pending changes that its answer must show.
func (s *ruleSource) noteQuery(q *queries.Query) []change {
	hasDoubts := slices.ContainsFunc(s.readers, func(d *Derivation) bool { return len(d.doubts) > 0 })
	if !s.env.Keeps() && !hasDoubts {
		return nil
	}
	reads := q.Reads()
	// An overlay is slower than the source by itself, so it holds only the graphs that the query may read.
	shown := slices.DeleteFunc(s.env.Pending.list(), func(c change) bool {
		return c.derivation != nil && !inputs.MayRead(reads, graphOf(c.rule), c.derivation.replaces, false)
	})
	for _, d := range s.readers {
		d.noteQuery(q, reads, shown)
	}
	return shown
}

// sourceFor returns the Source that answers q.
func (s *ruleSource) sourceFor(ctx context.Context, q *queries.Query) (queries.Source, error) {
	shown := s.noteQuery(q)
	if len(shown) == 0 {
		return s.env.Source, nil
	}
	if draft, err := s.env.Draft(ctx); draft != nil || err != nil {
		return draft, err
	}
	return s.env.Pending.overlay(ctx, s.env, shown)
}

// StoreFor implements derive.Direct.
func (s *ruleSource) StoreFor(ctx context.Context, standingFor ...*queries.Query) (*graph.Store, error) {
	store := queries.OnlyStore(s.env.Source)
	if store == nil || len(s.without) > 0 {
		return nil, nil
	}
	for _, q := range standingFor {
		if len(s.noteQuery(q)) > 0 {
			return nil, nil
		}
	}
	return store, ctx.Err()
}

// Note implements derive.Noter.
func (s *ruleSource) Note(q *queries.Query) { s.noteQuery(q) }

// Select implements queries.Source.
func (s *ruleSource) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	source, err := s.sourceFor(ctx, q)
	if err != nil {
		return failed[[]graph.Term](err)
	}
	return source.Select(ctx, q.Without(s.without...))
}

// Triples implements queries.Source.
func (s *ruleSource) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	source, err := s.sourceFor(ctx, q)
	if err != nil {
		return failed[graph.Quad](err)
	}
	return source.Triples(ctx, q.Without(s.without...))
}

// Ask implements queries.Source.
func (s *ruleSource) Ask(ctx context.Context, q *queries.Query) (bool, error) {
	source, err := s.sourceFor(ctx, q)
	if err != nil {
		return false, err
	}
	return source.Ask(ctx, q.Without(s.without...))
}

// Local implements queries.Source.
func (s *ruleSource) Local() bool { return s.env.Source.Local() }

// OnCluster implements queries.Clustered.
func (s *ruleSource) OnCluster() bool { return queries.OnCluster(s.env.Source) }

func failed[T any](err error) iter.Seq2[T, error] {
	return sequence.Pushed(func(func(T) error) error { return err })
}

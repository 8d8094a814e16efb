package queries

import (
	"context"
	"fmt"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// This file is how the engine asks an Endpoint that is a quad table.

// delegate gives the cluster the parts of a query that it can solve. See engine.Config.Delegate.
func (e *Endpoint) delegate(ctx context.Context, r algebra.Request) (algebra.Node, []string, error) {
	return sparksql.Split(ctx, e.cluster, r)
}

// lookUpInTable returns the function that answers the engine's requests for quads. Their default graph has only the
// quads without a graph, so that the engine can tell where each quad is.
func (e *Endpoint) lookUpInTable(memory int64) engine.Remote {
	refuse := func(_ context.Context, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
		return sequence.Pushed(func(func([]graph.Term) error) error {
			return fmt.Errorf("%v cannot be asked for %.200q", e, q)
		})
	}
	cfg := engine.Config{Remotes: []engine.Remote{refuse}, Delegate: e.delegate, Strict: true, Memory: memory}
	return func(ctx context.Context, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
		return engine.Select(ctx, cfg, q)
	}
}

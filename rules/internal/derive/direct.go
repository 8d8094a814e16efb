package derive

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// Direct is an optional interface of the Source of a derivation.
type Direct interface {
	// StoreFor returns the store that alone would answer some queries, or nil if there is none. What the queries may
	// read then counts as input of the rule, as if they had been asked.
	StoreFor(ctx context.Context, standingFor ...*queries.Query) (*graph.Store, error)
}

// StoreOf returns a store whose indexes an analysis may read in the place of some queries, or nil if those have to be
// asked. The analysis must read no more than the queries would.
func StoreOf(ctx context.Context, source queries.Source, standingFor ...*queries.Query) (*graph.Store, error) {
	direct, ok := source.(Direct)
	if !ok {
		return nil, nil
	}
	return direct.StoreFor(ctx, standingFor...)
}

// Noter is an optional interface of the Source of a derivation.
type Noter interface {
	// Note makes what a query may read count as input of the rule, as if it had been asked.
	Note(q *queries.Query)
}

// Note tells the Source of a derivation of a query that is run for its rule elsewhere.
func Note(source queries.Source, q *queries.Query) {
	if noter, ok := source.(Noter); ok {
		noter.Note(q)
	}
}

// Pipe runs produce on a goroutine of its own, and gives consume what that emits, in order. It returns the first error
// of either, when both have ended.
func Pipe[T any](ctx context.Context, produce func(emit func(T) error) error, consume func(T) error) error {
	// A few values in waiting keep either side from stalling whenever the other is slow for a moment.
	values := make(chan T, 4)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var producing errgroup.Group
	producing.Go(func() error {
		defer close(values)
		return produce(func(value T) error {
			select {
			case values <- value:
				return ctx.Err()
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	})
	for value := range values {
		if err := consume(value); err != nil {
			stop()
			_ = producing.Wait() // it has only been cancelled, or has failed later
			return err
		}
	}
	return producing.Wait()
}

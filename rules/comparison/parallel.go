package comparison

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

const batchSize = 256

// inOrder has all cores work on what produce pushes, and emits the results in
// that order, on the calling goroutine. work appends to what it is given.
func inOrder[In, Out any](ctx context.Context, produce func(ctx context.Context, push func(In) error) error,
	work func(dst []Out, item In) ([]Out, error), emit func(Out) error,
) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	g, ctx := errgroup.WithContext(ctx)
	// Each batch has a channel for its results. These wait in order, and their number bounds the work in progress.
	pending := make(chan chan []Out, runtime.GOMAXPROCS(0))
	start := func(batch []In) error {
		done := make(chan []Out, 1)
		select {
		case pending <- done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		g.Go(func() (err error) {
			results := make([]Out, 0, len(batch))
			for i := 0; i < len(batch) && err == nil; i++ {
				results, err = work(results, batch[i])
			}
			done <- results
			return err
		})
		return ctx.Err()
	}
	g.Go(func() error {
		defer close(pending)
		var batch []In
		err := produce(ctx, func(item In) error {
			batch = append(batch, item)
			if len(batch) < batchSize {
				return nil
			}
			full := batch
			batch = make([]In, 0, batchSize)
			return start(full)
		})
		if err != nil {
			return err
		}
		return start(batch)
	})
	for done := range pending {
		for _, result := range <-done {
			if err := emit(result); err != nil {
				cancel()
				_ = g.Wait() // it only says that it was cancelled
				return err
			}
		}
	}
	return g.Wait()
}

package comparison

import (
	"context"
	"runtime"

	"github.com/stemma-graph/stemma/queries/sequence"
)

const batchSize = 256

// inBatches is sequence.InParallel for items that are too small to be a job each. work appends its results to what it
// is given. They are emitted in the order of the items.
func inBatches[In, Out any](
	ctx context.Context,
	produce func(push func(In) error) error,
	work func(dst []Out, item In) ([]Out, error),
	emit func(Out) error,
) error {
	batches := func(start func([]In) error) error {
		var batch []In
		err := produce(func(item In) error {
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
	}
	workOnBatch := func(_ int, batch []In) ([]Out, error) {
		results := make([]Out, 0, len(batch))
		err := context.Cause(ctx)
		for i := 0; i < len(batch) && err == nil; i++ {
			results, err = work(results, batch[i])
		}
		return results, err
	}
	return sequence.InParallel(runtime.GOMAXPROCS(0), batches, workOnBatch, func(results []Out) error {
		for _, result := range results {
			if err := emit(result); err != nil {
				return err
			}
		}
		return nil
	})
}

package provenance

import (
	"errors"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
)

var errStopped = errors.New("the reader has stopped")

// pushed turns a task that emits values into a sequence that ends with its error.
func pushed[T any](task func(emit func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		stopped := false
		err := task(func(v T) error {
			if stopped = !yield(v, nil); stopped {
				return errStopped
			}
			return nil
		})
		if err != nil && !stopped {
			var zero T
			yield(zero, err)
		}
	}
}

func drain[T any](values iter.Seq2[T, error], visit func(T) error) error {
	for v, err := range values {
		if err == nil {
			err = visit(v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inOrder visits the distinct entities that find adds, sorted and in batches, however many they are.
func (l *ledger) inOrder(find func(add func(entity string) error) error, visit func(batch []string) error) error {
	budget := spill.Budget{Free: graph.DefaultMemory / 4}
	if e, ok := l.Source.(*queries.Engine); ok && e.Memory > 0 {
		budget.Free = e.Memory / 4
	}
	all := budget.NewSorter()
	defer all.Close()
	var (
		batch []string
		last  string
	)
	err := find(func(entity string) error {
		if entity == last {
			return nil
		}
		last = entity
		return all.Add([]byte(entity))
	})
	if last = ""; err != nil {
		return err
	}
	flush := func() error {
		l.trim()
		defer func() { batch = nil }()
		return visit(batch)
	}
	err = all.Each(func(record []byte) error {
		if string(record) != last {
			last = string(record)
			batch = append(batch, last)
		}
		if len(batch) < batchSize {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

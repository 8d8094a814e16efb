package provenance

import (
	"context"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
)

// batcher gathers IRIs, and passes them on batchSize at a time. Call flush at the end.
type batcher struct {
	visit func(batch []string) error
	batch []string
}

func (b *batcher) add(iri string) error {
	b.batch = append(b.batch, iri)
	if len(b.batch) < batchSize {
		return nil
	}
	return b.flush()
}

func (b *batcher) flush() error {
	batch := b.batch
	b.batch = nil
	if batch == nil {
		return nil
	}
	return b.visit(batch)
}

// withoutRepeats returns a visitor that passes on each IRI that is not the same as the one just before it.
func withoutRepeats(visit func(iri string) error) func(iri string) error {
	last := ""
	return func(iri string) error {
		if iri == last {
			return nil
		}
		last = iri
		return visit(iri)
	}
}

// memory returns the budget of the source in bytes.
func (a *Archive) memory() int64 {
	if budgeted, ok := a.Source.(queries.Budgeted); ok {
		return budgeted.MemoryBudget()
	}
	return graph.DefaultMemory
}

// inOrder visits the distinct IRIs that find adds, sorted and in batches. What outgrows memory is sorted on disk.
func (f *fetcher) inOrder(
	ctx context.Context, find func(add func(iri string) error) error, visit func(batch []string) error,
) error {
	// The queries of find need most of the memory.
	budget := spill.Budget{Free: f.archive.memory() / 4, Context: ctx}
	sorter := budget.NewSorter()
	defer sorter.Close()
	if err := find(withoutRepeats(func(iri string) error { return sorter.Add([]byte(iri)) })); err != nil {
		return err
	}

	batches := batcher{visit: func(batch []string) error {
		f.trim()
		return visit(batch)
	}}
	add := withoutRepeats(batches.add)
	if err := sorter.Each(func(iri []byte) error { return add(string(iri)) }); err != nil {
		return err
	}
	return batches.flush()
}

package provenance

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
)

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
	last = ""
	if err != nil {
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

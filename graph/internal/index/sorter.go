package index

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/spool"
)

const tupleBytes = 4 * 8

// Sorter sorts any number of tuples in bounded memory. The first error sticks.
type Sorter struct {
	limit int
	held  []Tuple
	runs  *Runs
	err   error
}

// NewSorter returns a sorter that holds about memory bytes of tuples, and puts the others into children of f.
func NewSorter(f *spool.File, memory int) *Sorter {
	return NewSorterInto(NewRuns(f, memory), memory)
}

// NewSorterInto is NewSorter for a sorter that adds its tuples to a collection, which others may add to as well.
func NewSorterInto(runs *Runs, memory int) *Sorter {
	return &Sorter{runs: runs, limit: max(maxRows, memory/tupleBytes)}
}

// Add adds a tuple.
func (s *Sorter) Add(t Tuple) {
	s.held = append(s.held, t)
	if len(s.held) == s.limit {
		s.flush()
	}
}

func (s *Sorter) flush() {
	if s.err == nil {
		s.err = s.runs.AddUnsorted(context.Background(), s.held)
	}
	s.held = s.held[:0]
}

// Finish hands the last tuples to the collection. Nothing may be added afterwards.
func (s *Sorter) Finish() error {
	s.flush()
	s.held = nil
	return s.err
}

// Merge is Finish, and returns the tuples in order, without duplicates.
func (s *Sorter) Merge() *Merger {
	if err := s.Finish(); err != nil {
		return Failed(err)
	}
	return MergeRuns(s.runs)
}

// AddUnsorted sorts tuples, and takes them in as a run.
func (s *Runs) AddUnsorted(ctx context.Context, tuples []Tuple) error {
	if len(tuples) == 0 {
		return nil
	}
	slices.SortFunc(tuples, func(a, b Tuple) int {
		for i := range a {
			if a[i] < b[i] {
				return -1
			}
			if a[i] > b[i] {
				return 1
			}
		}
		return 0
	})
	run := s.Start()
	for _, t := range tuples {
		run.Append(t)
	}
	return s.Finish(ctx, run)
}

package index

import (
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/spool"
)

const tupleBytes = 4 * 8

// Sorter sorts any number of tuples in bounded memory. The first error sticks.
type Sorter struct {
	file  *spool.File
	limit int
	held  []Tuple
	runs  []*Run
}

// NewSorter returns a sorter that holds about memory bytes of tuples, and puts the others into runs in f.
func NewSorter(f *spool.File, memory int) *Sorter {
	return &Sorter{file: f, limit: max(maxRows, memory/tupleBytes)}
}

// Add adds a tuple.
func (s *Sorter) Add(t Tuple) {
	s.held = append(s.held, t)
	if len(s.held) == s.limit {
		s.flush()
	}
}

func (s *Sorter) flush() {
	s.runs = append(s.runs, SortedRun(s.file, s.held))
	s.held = s.held[:0]
}

// Merge returns the tuples in order, without duplicates. Nothing may be added afterwards.
func (s *Sorter) Merge() *Merger {
	s.flush()
	s.held = nil
	return Merge(s.runs)
}

// SortedRun sorts tuples and returns them as a finished run in f. An error in writing it is reported by its Err.
func SortedRun(f *spool.File, tuples []Tuple) *Run {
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
	run := NewRun(f)
	for _, t := range tuples {
		run.Append(t)
	}
	_ = run.Finish() // the error sticks
	return run
}

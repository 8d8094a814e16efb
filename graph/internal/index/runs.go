package index

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/spool"
)

const (
	// runBytes is about the memory of a run while it is written or read.
	runBytes = spool.BufferBytes + maxRows*tupleBytes
	// leastOpenRuns keeps the passes over the data few when there is hardly any memory.
	leastOpenRuns = 8
)

// OpenRuns returns how many runs may be written or read at once in some bytes of memory.
func OpenRuns(memory int) int { return max(leastOpenRuns, memory/runBytes) }

// Runs collects any number of sorted runs, and keeps them few enough to be read side by side.
//
// Runs arrive at level 0. Whenever a level has OpenRuns of them, they are merged into one run of the next level, and
// their file is removed. So a tuple is copied once for each level, and the levels grow with the logarithm of the input.
// Start, Finish and Add may be called from several goroutines at once.
type Runs struct {
	parent *spool.File
	limit  int

	mu      sync.Mutex
	batches []*runBatch
}

// runBatch is the runs of one level that share a file, and will be merged together.
type runBatch struct {
	level    int
	file     *spool.File
	started  int
	finished []*Run
}

// NewRuns returns an empty collection, which merges in about memory bytes. Its files are children of parent.
func NewRuns(parent *spool.File, memory int) *Runs {
	return &Runs{parent: parent, limit: OpenRuns(memory)}
}

// Start returns a run to which the caller appends tuples in ascending order, and which it then gives to Finish.
func (s *Runs) Start() *Run { return s.start(0) }

func (s *Runs) start(level int) *Run {
	batch := s.reserve(level)
	run := NewRun(batch.file)
	run.batch = batch
	return run
}

// reserve returns the batch that the next run of a level belongs to.
func (s *Runs) reserve(level int) *runBatch {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, batch := range s.batches {
		if batch.level == level && batch.started < s.limit {
			batch.started++
			return batch
		}
	}
	batch := &runBatch{level: level, file: s.parent.Child(), started: 1}
	s.batches = append(s.batches, batch)
	return batch
}

// Finish takes in a run from Start.
func (s *Runs) Finish(ctx context.Context, run *Run) error {
	if err := run.Finish(); err != nil {
		return err
	}
	return s.add(ctx, run.batch, run)
}

// Add takes in a finished run that lies in a file of the caller's.
func (s *Runs) Add(ctx context.Context, run *Run) error { return s.add(ctx, s.reserve(0), run) }

func (s *Runs) add(ctx context.Context, batch *runBatch, run *Run) error {
	s.mu.Lock()
	batch.finished = append(batch.finished, run)
	isFull := len(batch.finished) == s.limit
	if isFull {
		s.batches = slices.DeleteFunc(s.batches, func(b *runBatch) bool { return b == batch })
	}
	s.mu.Unlock()
	if !isFull {
		return nil
	}
	merged := s.start(batch.level + 1)
	if err := errors.Join(merged.appendAll(ctx, Merge(batch.finished)), batch.file.Close()); err != nil {
		return err
	}
	batch.finished = nil
	return s.Finish(ctx, merged)
}

// AddAll takes in the tuples of a merger.
func (s *Runs) AddAll(ctx context.Context, tuples *Merger) error {
	if !tuples.OK {
		return tuples.Err()
	}
	run := s.Start()
	if err := run.appendAll(ctx, tuples); err != nil {
		return err
	}
	return s.Finish(ctx, run)
}

// appendAll fills a run that is still empty.
func (r *Run) appendAll(ctx context.Context, tuples *Merger) error {
	r.block = NewBlock()
	for tuples.OK {
		if err := ctx.Err(); err != nil {
			return err
		}
		tuples.Take(r.block)
		r.flush()
	}
	return tuples.Err()
}

// MergeRuns returns a Merger at the first tuple of some collections, which can be read again.
func MergeRuns(collections ...*Runs) *Merger {
	var copies []*Run
	for _, s := range collections {
		for _, batch := range s.batches {
			for _, run := range batch.finished {
				copies = append(copies, run.Copy())
			}
		}
	}
	return Merge(copies)
}

// Clear empties the collection, and gives its disk space back.
func (s *Runs) Clear() (err error) {
	for _, batch := range s.batches {
		err = errors.Join(err, batch.file.Close())
	}
	s.batches = nil
	return err
}

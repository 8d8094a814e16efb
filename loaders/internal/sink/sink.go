// Package sink is what a format writes to during a load: quads (document.go, statements.go), problems
// (problems.go), counts (counts.go, and by source sources.go) and the records that replace earlier ones (replace.go).
//
// It knows no format and keeps no format's state. All that is written goes into one transaction, so nothing is
// visible before the load commits. A method that takes a worker may be called only on that worker. One that says
// "the workers must be idle" is for the times between documents. Any other is safe on any goroutine.
package sink

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// Options says how a Sink treats what it is given.
type Options struct {
	// Workers is the number of workers that write.
	Workers int
	// Kinds are the names of the formats. Open takes an index into them.
	Kinds []string
	// Origins has an entry for each of Kinds.
	Origins []Origin
	// Paths are those that the user named.
	Paths []string
	// Graph is the graph for quads that name none. It is zero for the default graph.
	Graph graph.Term
	// Strict makes a bad record an error.
	Strict bool
	// Explain has the keys, columns and fields counted that formats pass over.
	Explain bool
	// Warn is told of each problem, by one goroutine at a time.
	Warn func(Problem)
}

// Sink takes the output of one load.
type Sink struct {
	tx      *graph.Tx
	tags    *graph.TagSpeller
	opts    Options
	workers []*workerState
	known   []*graph.Snapshot // by worker, once the selecting pass has begun
	retired []*graph.Snapshot // what known was before
	quads   atomic.Int64      // for the progress display

	total Counts // of the parts of the load that have ended

	mu        sync.Mutex
	part      Counts            // of the part that is being read
	suspects  []*outcome        // of its documents that have a bad record
	sideFiles map[string]string // the identities of the paths of DependsOn
}

// workerState is what one worker uses without a lock.
type workerState struct {
	writer     *graph.Writer
	statements Statements
	tally      sectionTally
	records    map[*source.RecordKind]*graph.Records
	quads      []int64        // of this part, by index in Options.Kinds
	byFormat   []formatCounts // likewise
	accounted  int64          // grows with each record that a format has counted
	unreported int64          // quads that Sink.quads does not have yet
}

// New returns a sink that writes to tx.
func New(tx *graph.Tx, opts Options) *Sink {
	s := &Sink{tx: tx, tags: graph.NewTagSpeller(tx), opts: opts, sideFiles: map[string]string{}}
	for range opts.Workers {
		s.workers = append(s.workers, &workerState{
			writer:   tx.Writer(),
			quads:    make([]int64, len(opts.Kinds)),
			records:  map[*source.RecordKind]*graph.Records{},
			byFormat: make([]formatCounts, len(opts.Kinds)),
		})
	}
	return s
}

// Writer returns the writer of the worker with a number, for quads that a family has held back and has counted with
// Document.CountQuads. While the workers are idle, any of the writers may be used. Do not keep it between documents.
func (s *Sink) Writer(worker int) *graph.Writer { return s.workers[worker].writer }

// EndStep returns the store with all that was written so far, so that some of it can be deleted again. That slows the
// commit. The workers must be idle, and the caller closes the snapshot.
func (s *Sink) EndStep(ctx context.Context) (*graph.Snapshot, error) {
	snapshot, err := s.tx.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	// Taking a snapshot has ended the earlier writers.
	for _, worker := range s.workers {
		worker.writer = s.tx.Writer()
	}
	return snapshot, nil
}

// BeginSelecting starts a pass in which formats keep only what the store needs. The workers must be idle.
func (s *Sink) BeginSelecting(ctx context.Context) error {
	// A family may still have cursors on the snapshots of an earlier pass.
	s.retired = append(s.retired, s.known...)
	s.known = nil
	for range s.workers {
		snapshot, err := s.tx.Snapshot(ctx)
		if err != nil {
			return err
		}
		s.known = append(s.known, snapshot)
	}
	// Taking a snapshot has ended the earlier writers.
	for _, worker := range s.workers {
		worker.writer = s.tx.Writer()
	}
	return nil
}

// IsSelecting reports whether BeginSelecting was called.
func (s *Sink) IsSelecting() bool { return s.known != nil }

// Known returns the worker's view of the store with all that the first pass has added. It may be called only while
// IsSelecting, and is valid until Close.
func (s *Sink) Known(w *input.Worker) *graph.Snapshot { return s.known[w.N] }

// Close releases the sink's snapshots. It must come before the transaction ends.
func (s *Sink) Close() (err error) {
	for _, snapshot := range slices.Concat(s.known, s.retired) {
		err = errors.Join(err, snapshot.Close())
	}
	return err
}

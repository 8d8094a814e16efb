// Package bulk turns any number of added and deleted quads into one change of
// the store, in bounded memory and on all cores.
//
//  1. Each Writer numbers terms locally. When it is full it seals a segment:
//     terms that the store knows get their ids, and the others provisional
//     ones (writer.go).
//  2. The digests of all new terms are merged. A term that is new in several
//     segments keeps the lowest of its ids (unify.go).
//  3. Each segment is renumbered and sorted into a run per order (segment.go).
//  4. The runs of each order are merged into the index (merge.go).
//
// Scratch space is read and written in sequence, and the store is touched only
// where the change falls.
package bulk

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// Job is one change in the making. Deletions take effect before additions.
type Job struct {
	view         *kv.View
	segmentBytes int
	// Segments and sorted runs have a file each, so that the first can go
	// before the tables are written.
	raw, sorted *spool.File
	checkpoint  *checkpoint // or nil

	mu       sync.Mutex
	totals   catalog.Totals
	writers  []*Writer
	segments []*segment // by Write, in ascending order of first id
}

// Result is what a job changes.
type Result struct {
	Added, Deleted int64
	Catalog        catalog.Update
}

// NewJob starts a change of v that uses about memory bytes, and scratch space in dir.
func NewJob(v *kv.View, dir string, memory int64) (*Job, error) {
	totals, err := catalog.ReadTotals(v)
	totals.NextID = max(totals.NextID, dict.PageTerms)
	// Half is left to the garbage collector. Past the cap, larger segments
	// only miss the processor's cache more often.
	share := min(memory/int64(2*runtime.GOMAXPROCS(0)), 128<<20)
	return &Job{view: v, segmentBytes: int(share), raw: spool.New(dir), sorted: spool.New(dir), totals: totals}, err
}

// Empty reports whether nothing has been written. The writers must be idle.
func (j *Job) Empty() bool {
	return len(j.segments) == 0 &&
		!slices.ContainsFunc(j.writers, func(w *Writer) bool { return w.sizes != [edits]int{} })
}

// Close releases the job's writers and scratch space.
func (j *Job) Close() error {
	err := errors.Join(j.raw.Close(), j.sorted.Close())
	if j.checkpoint != nil {
		err = errors.Join(err, j.checkpoint.log.Close())
	}
	for _, w := range j.writers {
		err = errors.Join(err, w.known.Close())
	}
	return err
}

// Write adds the job's terms and quads to change. The writers must be idle.
// progress is told, from any goroutine, of each share of the work that is done.
func (j *Job) Write(ctx context.Context, change *kv.Change, progress func(share float64)) (Result, error) {
	if err := j.seal(ctx); err != nil {
		return Result{}, err
	}
	slices.SortStableFunc(j.segments,
		func(a, b *segment) int { return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.fresh, b.fresh)) })
	if err := j.unify(ctx, change); err != nil {
		return Result{}, err
	}
	quads := 0
	for _, s := range j.segments {
		quads += s.sizes[adding] + s.sizes[deleting]
	}
	// Sorting a quad costs about as much as merging it into all orders.
	step := func(n int) { progress(float64(n) / float64(2*index.Orders*max(quads, 1))) }
	err := each(ctx, j.segments, func(ctx context.Context, s *segment) error {
		defer step(index.Orders * (s.sizes[adding] + s.sizes[deleting]))
		return s.sort(ctx, change, j.sorted)
	})
	if err = errors.Join(err, j.raw.Close()); err != nil {
		return Result{}, err
	}
	if err := j.mergeMentions(ctx, change); err != nil {
		return Result{}, err
	}
	var tallies [index.Orders]*tally
	err = each(
		ctx,
		[]index.Order{index.POSG, index.SPOG, index.GSPO, index.PSOG},
		func(ctx context.Context, o index.Order) (err error) {
			tallies[o], err = j.merge(ctx, o, change, step)
			return err
		},
	)
	if err != nil {
		return Result{}, err
	}
	return j.result(tallies), nil
}

func (j *Job) seal(ctx context.Context) error {
	return each(ctx, j.writers, func(_ context.Context, w *Writer) error { return w.seal() })
}

func (j *Job) result(tallies [index.Orders]*tally) Result {
	r := Result{Added: tallies[index.SPOG].added, Deleted: tallies[index.SPOG].deleted}
	r.Catalog = catalog.Update{Totals: j.totals, Predicates: map[index.ID]catalog.Counts{}}
	r.Catalog.Totals.Quads += r.Added - r.Deleted
	r.Catalog.Totals.Subjects += tallies[index.SPOG].groups
	r.Catalog.Totals.Graphs += tallies[index.GSPO].groups
	for id, subjects := range tallies[index.PSOG].predicates {
		objects := tallies[index.POSG].predicates[id]
		r.Catalog.Predicates[id] = catalog.Counts{
			Quads:    subjects.quads,
			Subjects: subjects.groups,
			Objects:  objects.groups,
		}
	}
	return r
}

// each runs do for all items, as many at once as there are cores.
func each[T any](ctx context.Context, items []T, do func(context.Context, T) error) error {
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for _, item := range items {
		g.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return do(ctx, item)
		})
	}
	return g.Wait()
}

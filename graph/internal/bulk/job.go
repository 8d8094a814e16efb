// Package bulk turns any number of added and deleted quads into one change of
// the store, in bounded memory and on all cores.
//
//  1. Each Writer numbers terms locally. When it is full it seals a segment:
//     terms that are cheap to find in the store get their ids, and the others
//     provisional ones (writer.go, known.go).
//  2. The digests of those others are merged, together with those of the ones
//     that the store has (stored.go). Each keeps the lowest of its ids (unify.go).
//  3. Each segment is renumbered and sorted into a run per order (sortall.go,
//     segment.go). Runs are merged early where they get too many (index.Runs).
//  4. What replaced groups and records had, and the runs lack, becomes further
//     segments of deletions (replace.go, records.go).
//  5. The runs of each order are merged into the index (merge.go).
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
	transaction *Transaction
	view        *kv.View
	// scratch is the parent of the other files, each of which goes as soon as it has been read. raw has the
	// segments, and unsorted what else is needed only until those are sorted.
	scratch, raw, unsorted *spool.File
	checkpoint             *checkpoint // or nil

	// These are set while the job is written.
	rdfType     dict.ID // 0 if neither the store nor the job has it
	names       newNames
	reader      *nameReader // for the goroutine that writes the job
	sorted      [edits][index.Orders]*index.Runs
	sortedQuads int
	// hashes and mentions have the (hash, id) of the new terms, for the two indexes of the dictionary.
	hashes, mentions *index.Runs

	mu       sync.Mutex
	totals   catalog.Totals
	writers  []*Writer
	segments []*segment // those not yet sorted; by Write, in ascending order of first id
}

// Result is what a job changes.
type Result struct {
	Added, Deleted int64
	Catalog        catalog.Update
	// Records is of the whole transaction so far, by the Kind of their scopes.
	Records map[string]RecordCounts
	// Terms has the groups, predicates and classes of the fingerprints before and after, until the job is closed.
	Terms catalog.Terms
}

// NewJob starts a change of v, which is the transaction's base as its earlier jobs have changed it.
func (t *Transaction) NewJob(v *kv.View) (*Job, error) {
	totals, err := catalog.ReadTotals(v)
	totals.NextID = max(totals.NextID, dict.PageTerms)
	if v == t.base {
		t.baseHasQuads = totals.Quads > 0
	}
	j := &Job{
		transaction: t,
		view:        v,
		scratch:     spool.New(t.dir),
		names:       newNames{first: totals.NextID, terms: map[dict.ID]dict.Term{}, provenance: map[dict.ID]uint64{}},
		totals:      totals,
	}
	j.raw = j.scratch.Child()
	j.unsorted = j.scratch.Child()
	j.hashes = index.NewRuns(j.scratch, t.mergeBytes)
	j.mentions = index.NewRuns(j.scratch, t.mergeBytes)
	for edit := range edits {
		for order := range index.Orders {
			j.sorted[edit][order] = index.NewRuns(j.scratch, t.mergeBytes)
		}
	}
	j.reader = j.newNameReader()
	return j, err
}

func (j *Job) storeHasTerms() bool { return j.names.first > dict.PageTerms }

// Empty reports whether writing the job would do nothing. The writers must be idle.
func (j *Job) Empty() bool {
	hasWork := func(w *Writer) bool { return !w.isEmpty() }
	return len(j.segments) == 0 && !j.transaction.replacesMore && !slices.ContainsFunc(j.writers, hasWork)
}

// Close releases the job's writers and scratch space.
func (j *Job) Close() error {
	err := errors.Join(j.raw.Close(), j.scratch.Close(), j.reader.Close())
	if j.checkpoint != nil {
		err = errors.Join(err, j.checkpoint.log.Close())
	}
	for _, w := range j.writers {
		err = errors.Join(err, w.known.Close())
	}
	return err
}

// Write adds the job's terms and quads to change. The writers must be idle. isLast says that no job of the transaction
// will follow. progress is told, from any goroutine, of each share of the work that is done.
func (j *Job) Write(ctx context.Context, change *kv.Change, isLast bool, progress func(share float64)) (Result, error) {
	if err := j.sortWritten(ctx, change, progress); err != nil {
		return Result{}, err
	}
	records, err := j.deleteReplaced(ctx)
	if err != nil {
		return Result{}, err
	}
	if err := j.sortAll(ctx, j.divideForCores(), change, func(int) {}); err != nil {
		return Result{}, err
	}
	if !isLast && j.transaction.baseHasQuads {
		if err := j.transaction.keepAdditions(ctx, j); err != nil {
			return Result{}, err
		}
	}
	result, err := j.mergeAll(ctx, change, halfOf(progress, index.Orders*j.sortedQuads))
	result.Records = records
	return result, err
}

// sortWritten gives the terms of the writers their ids, and sorts the quads.
func (j *Job) sortWritten(ctx context.Context, change *kv.Change, progress func(share float64)) (err error) {
	if err := j.seal(ctx); err != nil {
		return err
	}
	for _, w := range j.writers {
		w.releaseMemory()
	}
	if j.rdfType, err = j.reader.Lookup(catalog.RDFType); err != nil {
		return err
	}
	slices.SortStableFunc(j.segments, func(a, b *segment) int {
		return cmp.Or(cmp.Compare(a.First, b.First), cmp.Compare(a.Fresh, b.Fresh))
	})
	parts := j.divideForCores()
	if err := j.unify(ctx, parts); err != nil {
		return err
	}
	// Sorting a quad costs about as much as merging it into all orders, so each is half of the progress.
	return j.sortAll(ctx, parts, change, halfOf(progress, quadsIn(j.segments)))
}

func quadsIn(segments []*segment) (quads int) {
	for _, s := range segments {
		quads += s.Sizes[adding] + s.Sizes[deleting]
	}
	return quads
}

// halfOf returns a function that is told of units of work, all of which make half of the progress.
func halfOf(progress func(share float64), units int) func(done int) {
	return func(done int) { progress(float64(done) / float64(2*max(units, 1))) }
}

func (j *Job) seal(ctx context.Context) error {
	return each(ctx, j.writers, func(_ context.Context, w *Writer) error { return w.seal() })
}

// mergeAll merges the sorted runs into all indexes.
func (j *Job) mergeAll(ctx context.Context, change *kv.Change, progress func(tuples int)) (Result, error) {
	stored, err := catalog.ReadFingerprints(j.view)
	if err != nil {
		return Result{}, err
	}
	before := stored
	if !j.totals.Fingerprinted {
		// Then no job of the transaction has changed anything yet.
		earlier, err := j.transaction.earlierState(ctx)
		if err != nil {
			return Result{}, err
		}
		before = earlier.fingerprints
	}
	var (
		fingerprints = catalog.NewCounter(before, j.rdfType, j.names.canName)
		tallies      [index.Orders]*tally
		tasks        []func(context.Context) error
	)
	// The longest come first, so that the cores end at about the same time.
	for _, o := range []index.Order{index.POSG, index.PSOG, index.GSPO, index.SPOG} {
		tasks = append(tasks, func(ctx context.Context) (err error) {
			tallies[o], err = j.merge(ctx, o, change, fingerprints, progress)
			return errors.Join(err, j.sorted[adding][o].Clear(), j.sorted[deleting][o].Clear())
		})
	}
	tasks = append(tasks,
		func(ctx context.Context) error { return j.addAll(ctx, dict.HashSpace, j.hashes, change) },
		func(ctx context.Context) error { return j.addAll(ctx, dict.MentionSpace, j.mentions, change) },
	)
	err = doAll(ctx, tasks)
	if err != nil {
		return Result{}, err
	}
	fingerprints.AddChanges(j.transaction.changes)
	r := j.result(tallies)
	r.Catalog.Stored = stored
	r.Catalog.Fingerprints = fingerprints.After()
	return r, nil
}

func (j *Job) result(tallies [index.Orders]*tally) Result {
	r := Result{Added: tallies[index.SPOG].added, Deleted: tallies[index.SPOG].deleted, Terms: j.reader}
	r.Catalog = catalog.Update{Totals: j.totals, Predicates: map[index.ID]catalog.Counts{}}
	r.Catalog.Totals.Detailed = j.totals.Detailed || j.totals.Quads == 0
	r.Catalog.Totals.Quads += r.Added - r.Deleted
	r.Catalog.Totals.Deleted += r.Deleted
	r.Catalog.Totals.Subjects += tallies[index.SPOG].prefixes
	r.Catalog.Totals.Graphs += tallies[index.GSPO].prefixes
	for id, subjects := range tallies[index.PSOG].predicates {
		objects := cmp.Or(tallies[index.POSG].predicates[id], &difference{}) // missing only in a damaged store
		r.Catalog.Predicates[id] = catalog.Counts{
			Quads:          subjects.quads,
			Subjects:       subjects.prefixes,
			Objects:        objects.prefixes,
			Copies:         subjects.quads - subjects.triples,
			IrregularTimes: objects.irregularTimes,
		}
	}
	return r
}

// doAll does some tasks, as many at once as there are cores.
func doAll(ctx context.Context, tasks []func(context.Context) error) error {
	return each(ctx, tasks, func(ctx context.Context, task func(context.Context) error) error { return task(ctx) })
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

package graph

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/bulk"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

var errTxDone = errors.New("the transaction has ended")

// Tx is a transaction of any size: what does not fit the store's memory budget
// waits in scratch files. It is a sequence of steps, which Snapshot separates.
// Within a step, deletions take effect before additions.
//
// A Tx belongs to one goroutine; its writers may each be given to another.
type Tx struct {
	// Progress, if set, is told of each share (of 1) of a commit that is done.
	// It may be called from several goroutines at once.
	Progress func(share float64)

	store *Store
	dir   string
	base  *kv.View
	// Steps before the last land in layer, and view is base under that layer.
	layer *kv.DB
	view  *kv.View
	steps *bulk.Transaction
	job   *bulk.Job // the present step

	load     *Load
	onCommit []func(*Outcome) error
	reclaim  bool
	words    wordIndexPlan

	mu    sync.Mutex
	notes map[string][]byte // those of the present step

	changes   Changes
	committed bool
}

// Changes counts the quads that a transaction really added and deleted.
type Changes struct {
	Added   int64 `json:"added"`
	Deleted int64 `json:"deleted"`
}

// Begin starts a transaction, after the one in progress has ended. Call
// Rollback when done, committed or not.
func (s *Store) Begin(ctx context.Context) (*Tx, error) {
	base, err := s.beginWrite(ctx)
	if err != nil {
		return nil, err
	}
	tx := &Tx{store: s, base: base, view: base}
	tx.dir, err = os.MkdirTemp(s.workPath(scratchDir), "tx")
	tx.steps = bulk.NewTransaction(base, tx.dir, s.opts.Memory/2)
	if err == nil {
		err = tx.watchWordIndex()
	}
	if err == nil {
		err = tx.startStep()
	}
	if err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return tx, nil
}

func (tx *Tx) startStep() (err error) {
	tx.job, err = tx.steps.NewJob(tx.view)
	return err
}

// ScratchDir returns a folder for scratch files that is removed when the transaction ends.
func (tx *Tx) ScratchDir() string { return tx.dir }

// Writer feeds one step of a transaction. It belongs to one goroutine.
type Writer struct{ w *bulk.Writer }

// Writer returns a new writer, which is valid until the next Snapshot or Commit.
// Use one for each core at the most.
func (tx *Tx) Writer() *Writer { return &Writer{tx.job.Writer()} }

// Add adds a quad, unless it is there.
func (w *Writer) Add(q Quad) error {
	if q.S.IsZero() || q.P.IsZero() || q.O.IsZero() {
		return errors.New("a quad needs a subject, a predicate and an object")
	}
	return w.w.Add(&q.S.t, &q.P.t, &q.O.t, &q.G.t)
}

// Delete deletes a quad, if it is there.
func (w *Writer) Delete(q Quad) error { return w.w.Delete(&[4]dict.Term{q.S.t, q.P.t, q.O.t, q.G.t}) }

// Record has Commit keep a record of the load that the transaction is, with
// Added filled in, unless it changes no quad.
func (tx *Tx) Record(load Load) { tx.load = &load }

// Snapshot ends the step and returns the store as the transaction has changed
// it so far. Close the snapshot before the transaction ends.
func (tx *Tx) Snapshot(ctx context.Context) (*Snapshot, error) {
	if tx.store == nil {
		return nil, errTxDone
	}
	if !tx.job.Empty() || tx.hasNotes() {
		if err := tx.stepIntoLayer(ctx); err != nil {
			return nil, err
		}
	}
	if tx.layer == nil {
		return tx.store.Snapshot()
	}
	return newSnapshot(tx.store, tx.base.Under(tx.layer))
}

func (tx *Tx) stepIntoLayer(ctx context.Context) (err error) {
	if tx.layer == nil {
		if tx.layer, err = kv.OpenLayer(filepath.Join(tx.dir, "layer"), tx.store.opts.Memory/32); err != nil {
			return err
		}
	}
	if err := tx.endStep(ctx, tx.layer, false); err != nil {
		return err
	}
	if err := errors.Join(tx.layer.Compact(ctx), tx.closeStep()); err != nil {
		return err
	}
	tx.view = tx.base.Under(tx.layer)
	return tx.startStep()
}

// newChange starts a change of the store or the layer, on the file system of that.
func (tx *Tx) newChange(db *kv.DB) *kv.Change {
	if db == tx.layer {
		return db.NewChange(tx.dir)
	}
	return db.NewChange(tx.store.path(scratchDir))
}

// endStep writes the present step into the store or the layer.
func (tx *Tx) endStep(ctx context.Context, into *kv.DB, isLast bool) error {
	change := tx.newChange(into)
	defer change.Discard()
	progress := tx.Progress
	if progress == nil {
		progress = func(float64) {}
	}
	result, err := tx.job.Write(ctx, change, isLast, progress)
	if err != nil {
		return err
	}
	tx.changes.Added += result.Added
	tx.changes.Deleted += result.Deleted
	changedQuads := tx.changes != Changes{}
	update := result.Catalog
	if isLast {
		if err := tx.callOnCommit(result); err != nil {
			return err
		}
		tx.reclaim = tx.reclaim || shouldReclaim(update.Totals)
	}
	if isLast && changedQuads && tx.load != nil {
		tx.load.Added = tx.changes.Added
		if update.Load, err = json.Marshal(tx.load); err != nil {
			return err
		}
	}
	update.Notes = tx.takeNotes()
	changesWordIndex := isLast && (tx.words.builds() || tx.words.drops())
	if !changedQuads && len(update.Notes) == 0 && !changesWordIndex {
		return nil
	}
	if err := update.Write(tx.view, change); err != nil {
		return err
	}
	if into == tx.layer {
		return change.Apply(ctx)
	}
	return tx.apply(ctx, change)
}

func (tx *Tx) closeStep() (err error) {
	if tx.job != nil {
		err = tx.job.Close()
	}
	if tx.view != tx.base {
		err = errors.Join(err, tx.view.Close())
	}
	tx.job, tx.view = nil, tx.base
	return err
}

// Commit makes the transaction visible and durable. If it fails, nothing has changed.
func (tx *Tx) Commit(ctx context.Context) (Changes, error) {
	if tx.store == nil {
		return Changes{}, errTxDone
	}
	store := tx.store
	// Ending the transaction leaves at most scratch files, which the next writer removes, so its error is dropped.
	if err := tx.commit(ctx); err != nil {
		_ = tx.Rollback()
		return Changes{}, err
	}
	tx.committed = true
	if tx.reclaim {
		tx.reclaimTerms(ctx)
	}
	_ = tx.Rollback()
	store.afterCommit(ctx)
	return tx.changes, nil
}

func (tx *Tx) commit(ctx context.Context) error {
	if tx.layer == nil {
		return tx.endStep(ctx, tx.store.db, true)
	}
	if err := tx.endStep(ctx, tx.layer, true); err != nil {
		return err
	}
	change := tx.newChange(tx.store.db)
	defer change.Discard()
	if err := tx.layer.CopyTo(ctx, change); err != nil {
		return err
	}
	return tx.apply(ctx, change)
}

// Rollback ends the transaction without changing the store. After Commit it does nothing.
func (tx *Tx) Rollback() error {
	if tx.store == nil {
		return nil
	}
	err := errors.Join(tx.closeStep(), tx.steps.Close(), tx.base.Close())
	if tx.layer != nil {
		err = errors.Join(err, tx.layer.Close())
	}
	err = errors.Join(err, os.RemoveAll(tx.dir))
	if tx.committed || !tx.store.hasCheckpoint() {
		err = errors.Join(err, os.RemoveAll(tx.store.workPath(checkpointDir)))
	}
	tx.store.endWrite()
	tx.store = nil
	return err
}

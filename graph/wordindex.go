package graph

import (
	"context"
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/wordindex"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/graph/words"
)

// WordIndex describes the index that makes a WordSearch fast.
type WordIndex struct {
	Exists bool `json:"exists"`
	// Current is false if another release changed titles or names without it, or built it by other rules. Such an
	// index is neither used nor kept up until Tx.IndexWords builds it again.
	Current bool `json:"current"`
	// Bytes is about how much disk space it takes.
	Bytes int64 `json:"bytes"`
}

// WordIndex describes the word index of the snapshot. It reads no quad.
func (s *Snapshot) WordIndex() (WordIndex, error) {
	stored, err := wordindex.ReadStamp(s.view)
	if err != nil || stored == (wordindex.Stamp{}) {
		return WordIndex{}, err
	}
	wanted, err := s.wordStamp(context.Background()) // a store with an index has its fingerprints at hand
	return WordIndex{Exists: true, Current: stored == wanted, Bytes: wordindex.Bytes(s.view)}, err
}

// wordStamp returns the stamp of an index that is right for the snapshot.
func (s *Snapshot) wordStamp(ctx context.Context) (wordindex.Stamp, error) {
	fingerprints, err := s.Fingerprints(ctx)
	if err != nil {
		return wordindex.Stamp{}, err
	}
	var labels Fingerprint
	for _, iri := range words.Predicates() {
		for group := range fingerprints.groups {
			labels = labels.Plus(fingerprints.OfPredicate(group, IRI(iri)))
		}
	}
	return wordindex.Stamp{Rules: words.Rules(), Labels: catalog.Fingerprint(labels)}, nil
}

// usableWordIndex reports whether the snapshot has an index that is current, and warns of one that is not.
func (s *Snapshot) usableWordIndex(ctx context.Context) (bool, error) {
	state, err := s.WordIndex()
	// Within a transaction the index lags behind until the commit, which is no fault.
	if err == nil && state.Exists && !state.Current && !s.view.IsLayered() {
		warning.Report(ctx, "word index out of date",
			"the word index is out of date, because another release of stemma wrote to the store; "+
				"searches are right but slow until you run `stemma index`")
	}
	return state.Current, err
}

func (s *Snapshot) verifyWordIndex(ctx context.Context) error {
	usable, err := s.usableWordIndex(ctx)
	if usable && err == nil {
		err = wordindex.Verify(ctx, s.view)
	}
	if err != nil {
		return fmt.Errorf("word index: %w", err)
	}
	return nil
}

// wordIndexPlan is what a transaction knows and wants of the word index.
type wordIndexPlan struct {
	before     WordIndex
	want, drop bool
}

// IndexWords has Commit build the word index, unless the store has one that is current. Every later commit keeps it
// so, as a part of its own change.
func (tx *Tx) IndexWords() { tx.words.want = true }

// DropWordIndex has Commit remove the word index, if there is one. If IndexWords follows, it is built anew instead.
func (tx *Tx) DropWordIndex() {
	tx.words.want = false
	tx.words.drop = true
}

func (p wordIndexPlan) builds() bool { return p.want && (p.drop || !p.before.Current) }
func (p wordIndexPlan) drops() bool  { return !p.want && p.drop && p.before.Exists }

// watchWordIndex starts to note what the transaction changes, if the store has a word index to keep current.
func (tx *Tx) watchWordIndex() error {
	stored, err := wordindex.ReadStamp(tx.base)
	if err != nil || stored == (wordindex.Stamp{}) {
		return err
	}
	before, err := tx.Before()
	if err != nil {
		return err
	}
	tx.words.before, err = before.WordIndex()
	if tx.words.before.Current {
		tx.steps.NoteChanges()
	}
	return errors.Join(err, before.Close())
}

// apply makes the change of the whole transaction visible, together with what follows from it for the word index.
func (tx *Tx) apply(ctx context.Context, change *kv.Change) error {
	switch {
	case tx.words.drops():
		change.Then(func(after *kv.View, next *kv.Change) error { return wordindex.Drop(ctx, after, next) })
	case tx.words.builds() || tx.words.before.Current:
		change.Then(func(after *kv.View, next *kv.Change) error { return tx.writeWordIndex(ctx, after, next) })
	}
	return change.Apply(ctx)
}

// writeWordIndex adds to change what makes the word index right for the state that the transaction leaves.
func (tx *Tx) writeWordIndex(ctx context.Context, after *kv.View, change *kv.Change) error {
	stored, err := wordindex.ReadStamp(after)
	if err != nil {
		return err
	}
	snapshot, err := newSnapshot(tx.store, after.Clone())
	if err != nil {
		return err
	}
	stamp, err := snapshot.wordStamp(ctx)
	if err := errors.Join(err, snapshot.Close()); err != nil {
		return err
	}
	space := wordindex.Workspace{Dir: tx.dir, Memory: tx.store.opts.Memory / 2}
	switch {
	case tx.words.builds():
		err = wordindex.Build(ctx, after, change, space)
	case stamp == stored:
		return nil // no label has changed
	default:
		err = wordindex.Update(ctx, tx.base, after, tx.steps.Changed(), change, space)
	}
	if err != nil {
		return err
	}
	return wordindex.WriteStamp(change, stamp)
}

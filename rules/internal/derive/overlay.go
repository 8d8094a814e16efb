package derive

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// Retain makes a run that has no facts yet hold them for Overlay, even if they will not be kept.
func (r *Run) Retain(env Env) {
	if r.facts == nil {
		r.facts = Budget(env).NewFile()
	}
}

// Overlay returns the source together with the facts of runs that are not yet
// kept, which lie in a scratch store until release is called.
func Overlay(ctx context.Context, env Env, runs []*Run) (_ queries.Source, release func() error, err error) {
	if !slices.ContainsFunc(runs, func(r *Run) bool { return r.Count > 0 }) {
		return env.Source, func() error { return nil }, nil
	}
	engine, ok := env.Source.(*queries.Engine)
	if !ok {
		return nil, nil, errors.New("this source cannot show it what the rules before it added; run it on its own")
	}
	dir, err := os.MkdirTemp("", "stemma-pending-")
	if err != nil {
		return nil, nil, err
	}
	store, err := graph.Open(dir, graph.Options{Write: true, Memory: Budget(env).Free})
	if err != nil {
		return nil, nil, errors.Join(err, os.RemoveAll(dir))
	}
	release = func() error { return errors.Join(store.Close(), os.RemoveAll(dir)) }
	if err := fill(ctx, store, runs); err != nil {
		return nil, nil, errors.Join(err, release())
	}
	both := *engine
	both.Stores = append(slices.Clip(both.Stores), store)
	return &both, release, nil
}

func fill(ctx context.Context, store *graph.Store, runs []*Run) (err error) {
	tx, err := store.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	w := tx.Writer()
	for _, r := range runs {
		for q, err := range r.quads() {
			if err == nil && q.G != runsGraph {
				// The rule's own graph may still hold its last result.
				q.G = graph.IRI(vocab.Stemma + "pending")
				err = w.Add(q)
			}
			if err != nil {
				return err
			}
		}
	}
	_, err = tx.Commit(ctx)
	return err
}

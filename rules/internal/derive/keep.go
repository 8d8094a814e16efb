package derive

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Keep replaces the graphs of some rules; in a store, all or none. A run that
// found just what is there already changes nothing.
func Keep(ctx context.Context, env Env, runs ...*Run) error {
	if env.Store == nil && env.Endpoint == nil {
		return nil
	}
	target := &queries.Engine{Stores: []*graph.Store{env.Store}}
	if env.Store == nil {
		target = &queries.Engine{Endpoints: []*queries.Endpoint{env.Endpoint}}
	}
	before, err := Runs(ctx, target)
	if err != nil {
		return err
	}
	var (
		rules   []string
		changed []iter.Seq2[graph.Quad, error]
	)
	for _, r := range runs {
		r.Digest = fmt.Sprintf("%016x", r.sum)
		if !slices.ContainsFunc(before, func(old Record) bool { old.Time = ""; return old == r.Record }) ||
			!r.isIntact(ctx, target) {
			rules = append(rules, r.Rule)
			changed = append(changed, r.quads())
		}
	}
	return replace(ctx, env, rules, changed)
}

// isIntact reports whether the rule's graph still has its size. An update may have changed it.
func (r *Run) isIntact(ctx context.Context, target queries.Source) bool {
	q, err := queries.Parse(fmt.Sprintf("SELECT (COUNT(*) AS ?n) { GRAPH %v { ?s ?p ?o } }", Graph(r.Rule)), "")
	if err != nil {
		return false
	}
	for row, err := range target.Select(ctx, q) {
		return err == nil && row[0].Value() == fmt.Sprint(r.Count)
	}
	return false
}

// Drop removes the graphs of some rules, and their records.
func Drop(ctx context.Context, env Env, rules ...string) error {
	if env.Store == nil && env.Endpoint == nil {
		return errors.New("there is no store or endpoint to change")
	}
	return replace(ctx, env, rules, nil)
}

func replace(ctx context.Context, env Env, rules []string, with []iter.Seq2[graph.Quad, error]) error {
	if len(rules) == 0 {
		return nil
	}
	if env.Store != nil {
		return replaceInStore(ctx, env.Store, rules, with)
	}
	for i, rule := range rules {
		// The names are escaped, so they can stand in the text.
		u, err := queries.ParseUpdate(
			fmt.Sprintf("DELETE WHERE { GRAPH %v { %v ?p ?o } } ; DROP SILENT GRAPH %v",
				runsGraph, activity(rule), Graph(rule)),
			"",
		)
		if err == nil {
			err = env.Endpoint.Update(ctx, u)
		}
		if err == nil && with != nil {
			_, err = env.Endpoint.Push(ctx, with[i], queries.PushOptions{})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func replaceInStore(
	ctx context.Context, store *graph.Store, rules []string, with []iter.Seq2[graph.Quad, error],
) (err error) {
	tx, err := store.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	// Looking up the terms of the facts takes longest, so the rules are shared out.
	waiting := make(chan int, len(rules))
	for i := range rules {
		waiting <- i
	}
	close(waiting)
	g, writing := errgroup.WithContext(ctx)
	for range min(len(rules), sideBySide) {
		w := tx.Writer()
		g.Go(func() (err error) {
			for i := range waiting {
				if err = dropFrom(writing, store, w, rules[i]); err == nil && with != nil {
					err = sequence.Drain(with[i], w.Add)
				}
				if err != nil {
					break
				}
			}
			return err
		})
	}
	if err = g.Wait(); err == nil {
		_, err = tx.Commit(ctx)
	}
	return err
}

func dropFrom(ctx context.Context, store *graph.Store, w *graph.Writer, rule string) error {
	before, err := store.Snapshot()
	if err != nil {
		return err
	}
	if err = w.DeleteGraph(ctx, before, Graph(rule)); err == nil {
		err = sequence.Drain(before.Quads(ctx, graph.Quad{S: activity(rule), G: runsGraph}), w.Delete)
	}
	return errors.Join(err, before.Close())
}

package rules

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// overlay returns the Source of env with the graphs of some pending changes in the place of those that it has.
func (p *Pending) overlay(ctx context.Context, env Env, shown []change) (queries.Source, error) {
	viewable, ok := env.Source.(queries.Viewable)
	if !ok {
		return nil, errors.New("this source cannot show it what the rules before it added; run it on its own")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.scratch.fill(ctx, env.Memory, shown); err != nil {
		return nil, err
	}
	view := &pendingView{stored: env.Source, scratch: p.scratch.store, replaced: map[graph.Term]bool{}}
	for _, c := range shown {
		view.replaced[graphOf(c.rule)] = true
	}
	return viewable.Through(view)
}

// scratchStore is a temporary store of the pending graphs that queries have needed. The zero value is empty.
type scratchStore struct {
	dir   string
	store *graph.Store
	holds map[string]*Derivation // by rule
}

func (s *scratchStore) open(memory int64) error {
	dir, err := os.MkdirTemp("", "stemma-pending-")
	if err != nil {
		return err
	}
	store, err := graph.Open(dir, graph.Options{Write: true, Memory: derive.Budget(memory).Free})
	if err != nil {
		return errors.Join(err, os.RemoveAll(dir))
	}
	*s = scratchStore{dir: dir, store: store, holds: map[string]*Derivation{}}
	return nil
}

// close removes the store. Nothing in it is needed any more, so a failure loses nothing.
func (s *scratchStore) close() {
	if s.store != nil {
		_ = s.store.Close()
		_ = os.RemoveAll(s.dir)
	}
	*s = scratchStore{}
}

// fill makes the store hold the graphs of some changes.
func (s *scratchStore) fill(ctx context.Context, memory int64, changes []change) (err error) {
	if s.store == nil {
		if err := s.open(memory); err != nil {
			return err
		}
	}
	var writes []write
	for _, c := range changes {
		if s.holds[c.rule] != c.derivation {
			writes = append(writes, write{change: c, graph: true})
		}
	}
	if len(writes) == 0 {
		return nil
	}
	tx, err := s.store.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	if err := writeAll(ctx, tx, writes); err != nil {
		return err
	}
	if _, err := tx.Commit(ctx); err != nil {
		return err
	}
	for _, w := range writes {
		s.holds[w.rule] = w.derivation
	}
	return nil
}

// pendingView is the queries.View that hides some stored graphs, and shows those of a scratch store under their names.
type pendingView struct {
	stored   queries.Source
	scratch  *graph.Store
	replaced map[graph.Term]bool
}

// Hides implements queries.View.
func (v *pendingView) Hides(name graph.Term) bool { return v.replaced[name] }

// each visits, for each pattern, the pending quads that match it.
func (v *pendingView) each(
	ctx context.Context, patterns []graph.Quad, visit func(pattern int, q graph.Quad) error,
) (err error) {
	snapshot, err := v.scratch.Snapshot()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, snapshot.Close()) }()
	for i, pattern := range patterns {
		err := sequence.Drain(snapshot.Quads(ctx, pattern), func(q graph.Quad) error {
			if !v.replaced[q.G] {
				return nil
			}
			return visit(i, graph.Quad{S: q.S.Clone(), P: q.P.Clone(), O: q.O.Clone(), G: q.G.Clone()})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Candidates implements queries.View.
func (v *pendingView) Candidates(ctx context.Context, patterns []graph.Quad, visit func(int, graph.Term) error) error {
	return v.each(ctx, patterns, func(pattern int, q graph.Quad) error { return visit(pattern, q.S) })
}

// Revise implements queries.View.
func (v *pendingView) Revise(ctx context.Context, subjects []graph.Term) ([]queries.Revision, error) {
	patterns := make([]graph.Quad, len(subjects))
	for i, subject := range subjects {
		patterns[i].S = subject
	}
	revisions := make([]queries.Revision, len(subjects))
	revisionOf := map[graph.Term]*queries.Revision{}
	var triples [][]graph.Term
	err := v.each(ctx, patterns, func(i int, q graph.Quad) error {
		revisions[i].With = append(revisions[i].With, q)
		revisionOf[q.S] = &revisions[i]
		if !q.S.IsBlank() && !q.O.IsBlank() {
			triples = append(triples, []graph.Term{q.S, q.P, q.O})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// A view gives all the copies of a triple or none, so those in the graphs that stay are moved into it.
	err = v.eachStoredCopy(ctx, triples, func(q graph.Quad) {
		revision := revisionOf[q.S]
		if revision != nil && !v.replaced[q.G] && !slices.Contains(revision.With, q) {
			revision.Without = append(revision.Without, q)
			revision.With = append(revision.With, q)
		}
	})
	return revisions, err
}

func (v *pendingView) eachStoredCopy(ctx context.Context, triples [][]graph.Term, visit func(graph.Quad)) error {
	size := 200 // what any server takes
	if v.stored.Local() {
		size = 4096
	}
	for batch := range slices.Chunk(triples, size) {
		q, err := library.Query("stored-copies").Bind(factVars, batch)
		if err != nil {
			return err
		}
		for row, err := range v.stored.Select(ctx, q) {
			if err != nil {
				return err
			}
			visit(graph.Quad{S: row[0].Clone(), P: row[1].Clone(), O: row[2].Clone(), G: row[3].Clone()})
		}
	}
	return nil
}

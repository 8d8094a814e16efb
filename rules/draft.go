package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// This file keeps derived graphs in a queries.Draft, on a source that can derive them where its data lies.

// Draft returns the data with the pending graphs in place, as a draft in which Derivation.Insert derives. It belongs to
// Pending, which commits and closes it. A rule may use further graphs in it for its steps, and must drop those.
//
// It is nil unless there is a Pending, Source is a queries.Drafter, and graphs are kept in that source or nowhere.
func (env Env) Draft(ctx context.Context) (queries.Draft, error) {
	drafter, canDraft := env.Source.(queries.Drafter)
	if !canDraft || env.Pending == nil || env.keepsElsewhere() {
		return nil, nil
	}
	p := env.Pending
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.drafted == nil {
		opened, err := openDraft(ctx, drafter, targetOf(env).exists())
		if opened == nil {
			return nil, err
		}
		p.drafted = opened
	}
	return p.drafted.draft, p.drafted.fill(ctx, p.changes)
}

// keepsElsewhere reports whether derived graphs go to another place than the one endpoint that is read.
func (env Env) keepsElsewhere() bool {
	if env.Store != nil {
		return true
	}
	if env.Endpoint == nil {
		return false
	}
	served, isServed := env.Source.(queries.Served)
	return !isServed || served.OnlyEndpoint() != env.Endpoint
}

// Insert adds the triples of a CONSTRUCT as facts, without their passing through this process. The query reads
// Env.Draft, which must not be nil. There the rule's graph has what earlier calls added, and nothing of its last run.
//
// A fact may be inserted twice, and counts once. A Derivation takes its facts either by Insert or by Add.
func (d *Derivation) Insert(ctx context.Context, construct *queries.Query) error {
	draft, err := d.env.Draft(ctx)
	if err != nil {
		return err
	}
	if draft == nil || d.inserted == nil && d.count > 0 {
		return fmt.Errorf("the rule %s has no draft to insert into, or has added facts already", d.rule.Name)
	}
	name := graphOf(d.rule.Name)
	if d.inserted == nil {
		if err := draft.Drop(ctx, name); err != nil {
			return err
		}
	}
	if err := draft.Insert(ctx, name, construct.Without(d.rule.Without...)); err != nil {
		return err
	}
	measured, err := draft.Measure(ctx, name)
	if err != nil {
		return err
	}
	d.inserted = &measured[0]
	d.count = d.inserted.Quads
	return nil
}

// digest sums up the facts.
func (d *Derivation) digest() string {
	if d.inserted != nil {
		return fmt.Sprintf("%016x", d.inserted.Digest)
	}
	return d.facts.Digest()
}

// draftedGraphs is a draft, with what is known of the graphs in it.
type draftedGraphs struct {
	drafter queries.Drafter
	draft   queries.Draft
	// runs has the quads of the runs graph, as they were before any change.
	runs []graph.Quad
	// holds has the derivation whose facts the draft has, by rule. It is nil for a graph that was dropped.
	holds map[string]*Derivation
	// close forgets what was not committed.
	close func()
}

// openDraft returns nil if the drafter cannot make a draft.
func openDraft(ctx context.Context, drafter queries.Drafter, mayCommit bool) (*draftedGraphs, error) {
	draft, err := drafter.NewDraft(ctx, mayCommit)
	if draft == nil || err != nil {
		return nil, err
	}
	g := &draftedGraphs{drafter: drafter, draft: draft, holds: map[string]*Derivation{}}
	g.close = func() {
		if err := draft.Close(); err != nil {
			warning.Report(ctx, "files left behind", "some temporary files remain, which no query reads: %v", err)
		}
	}
	if !mayCommit {
		return g, nil
	}
	err = sequence.Drain(draft.Select(ctx, library.Query("run-statements")), func(row []graph.Term) error {
		g.runs = append(g.runs, graph.Quad{S: row[0].Clone(), P: row[1].Clone(), O: row[2].Clone(), G: runsGraph})
		return nil
	})
	if err != nil {
		g.close()
		return nil, err
	}
	return g, nil
}

// descriptions returns the runs as they were before any change.
func (g *draftedGraphs) descriptions() []description {
	stated := statements{}
	for _, q := range g.runs {
		stated.add(q.S, q.P, q.O)
	}
	return stated.descriptions()
}

// fill makes the draft hold the graphs of some changes.
func (g *draftedGraphs) fill(ctx context.Context, changes []change) error {
	var added []*Derivation
	for _, c := range changes {
		held, isHeld := g.holds[c.rule]
		if isHeld && held == c.derivation {
			continue
		}
		g.holds[c.rule] = c.derivation
		if c.derivation != nil && c.derivation.inserted != nil {
			continue
		}
		if err := g.draft.Drop(ctx, graphOf(c.rule)); err != nil {
			return err
		}
		if c.derivation != nil && c.derivation.count > 0 {
			added = append(added, c.derivation)
		}
	}
	if len(added) == 0 {
		return nil
	}
	return g.draft.Add(ctx, sequence.Pushed(func(emit func(graph.Quad) error) error {
		for _, d := range added {
			if err := d.facts.Each(graphOf(d.rule.Name), emit); err != nil {
				return err
			}
		}
		return nil
	}))
}

// commit makes some changes together with the descriptions of their runs, all or none.
func (g *draftedGraphs) commit(ctx context.Context, changes []change) error {
	if err := checkOwners(g.descriptions(), changes); err != nil {
		return err
	}
	if err := g.fill(ctx, changes); err != nil {
		return err
	}
	changes, err := g.withoutRepeats(ctx, changes)
	if err != nil || len(changes) == 0 {
		return err
	}
	if err := g.draft.Drop(ctx, runsGraph); err != nil {
		return err
	}
	runs := sequence.Pushed(func(emit func(graph.Quad) error) error { return g.eachRunQuad(changes, emit) })
	if err := g.draft.Add(ctx, runs); err != nil {
		return err
	}
	return g.draft.Commit(ctx)
}

// withoutRepeats leaves out the changes that give just what is kept. It measures their graphs as they are kept, because
// anybody may have edited those.
func (g *draftedGraphs) withoutRepeats(ctx context.Context, changes []change) (_ []change, err error) {
	kept := g.descriptions()
	var names []graph.Term
	for _, c := range changes {
		if c.isDescribedBy(kept) {
			names = append(names, graphOf(c.rule))
		}
	}
	if len(names) == 0 {
		return changes, nil
	}
	unchanged, err := g.drafter.NewDraft(ctx, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, unchanged.Close()) }()
	before, err := unchanged.Measure(ctx, names...)
	if err != nil {
		return nil, err
	}
	after, err := g.draft.Measure(ctx, names...)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(changes), func(c change) bool {
		i := slices.Index(names, graphOf(c.rule))
		return i >= 0 && before[i] == after[i]
	}), nil
}

// eachRunQuad visits the quads of the runs graph as some changes leave it.
func (g *draftedGraphs) eachRunQuad(changes []change, visit func(graph.Quad) error) error {
	replaced := map[graph.Term]bool{}
	for _, c := range changes {
		replaced[activityOf(c.rule)] = true
		if c.derivation == nil {
			continue
		}
		if err := c.derivation.eachProperty(visit); err != nil {
			return err
		}
	}
	for _, q := range g.runs {
		if replaced[q.S] {
			continue
		}
		if err := visit(q); err != nil {
			return err
		}
	}
	return nil
}

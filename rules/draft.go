package rules

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// This file keeps derived graphs in a queries.Draft, on a source that can derive them where its data lies.

// Draft returns the data with the pending graphs in place, as a draft in which Derivation.Insert derives. It belongs to
// Pending, which commits and closes it. A rule may use further graphs in it for its steps, and must drop those.
//
// It is nil unless there is a Pending, Source is a queries.Drafter, and graphs are kept in that source or nowhere.
func (env Env) Draft(ctx context.Context) (queries.Draft, error) {
	if env.Pending == nil || env.keepsElsewhere() {
		return nil, nil
	}
	p := env.Pending
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.drafted == nil {
		opened, err := openDraft(ctx, env.Source, targetOf(env).exists())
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
	derive.Note(d.Source(), construct)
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
	draft queries.Draft
	// before is the source before any change, and runQuads has the quads of its runs graph.
	before   tableState
	runQuads []graph.Quad
	// holds has the derivation whose facts the draft has, by rule. It is nil for a graph that was dropped.
	holds map[string]*Derivation
	// close forgets what was not committed.
	close func()
}

// openDraft returns nil if the source cannot make a draft.
func openDraft(ctx context.Context, source queries.Source, mayCommit bool) (*draftedGraphs, error) {
	drafter, canDraft := source.(queries.Drafter)
	if !canDraft {
		return nil, nil
	}
	// In this order, a change in between makes the graphs stale instead of passing unseen.
	parts, err := tableOf(ctx, source)
	if err != nil {
		return nil, err
	}
	draft, err := drafter.NewDraft(ctx, mayCommit)
	if draft == nil || err != nil {
		return nil, err
	}
	g := &draftedGraphs{draft: draft, before: tableState{table: parts}, holds: map[string]*Derivation{}}
	g.close = func() {
		if err := draft.Close(); err != nil {
			warning.Report(ctx, "files left behind", "some temporary files remain, which no query reads: %v", err)
		}
	}
	if !mayCommit || parts.lacksRuns() {
		return g, nil
	}
	if err := g.readRuns(ctx); err != nil {
		g.close()
		return nil, err
	}
	return g, nil
}

func (g *draftedGraphs) readRuns(ctx context.Context) error {
	stated := statements{}
	err := sequence.Drain(g.draft.Select(ctx, library.Query("run-statements")), func(row []graph.Term) error {
		q := graph.Quad{S: row[0].Clone(), P: row[1].Clone(), O: row[2].Clone(), G: runsGraph}
		g.runQuads = append(g.runQuads, q)
		stated.add(q.S, q.P, q.O)
		return nil
	})
	g.before.runs = stated.descriptions()
	return err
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

// commit makes some changes together with the descriptions of their runs, all or none. If each gives just what is kept,
// the table stays as it is.
func (g *draftedGraphs) commit(ctx context.Context, changes []change) error {
	if err := checkOwners(g.before.runs, changes); err != nil {
		return err
	}
	runQuads := slices.Clone(g.runQuads)
	isNew := false
	for _, c := range changes {
		described, err := g.newDescription(c)
		if err != nil {
			return err
		}
		if described == nil && c.derivation != nil {
			continue
		}
		isNew = true
		runQuads = slices.DeleteFunc(runQuads, func(q graph.Quad) bool { return q.S == activityOf(c.rule) })
		runQuads = append(runQuads, described...)
	}
	if !isNew {
		return nil
	}
	if err := g.fill(ctx, changes); err != nil {
		return err
	}
	if err := g.draft.Drop(ctx, runsGraph); err != nil {
		return err
	}
	err := g.draft.Add(ctx, func(yield func(graph.Quad, error) bool) {
		for _, q := range runQuads {
			if !yield(q, nil) {
				return
			}
		}
	})
	if err != nil {
		return err
	}
	return g.draft.Commit(ctx)
}

// newDescription returns the quads that describe the run of a change. There are none if its graph is dropped, or if the
// kept description is true and fresh as it stands.
func (g *draftedGraphs) newDescription(c change) (quads []graph.Quad, err error) {
	if c.derivation == nil {
		return nil, nil
	}
	basis, err := c.derivation.tableBasis()
	if err != nil {
		return nil, err
	}
	old, _ := find(g.before.runs, c.rule)
	if c.isDescribedBy(g.before.runs) && old.tableBasis == basis && g.before.table.isIntact(old) {
		return nil, nil
	}
	if basis != "" {
		predicate := graph.IRI(tableBasisProperty)
		quads = append(quads, graph.Quad{S: activityOf(c.rule), P: predicate, O: graph.String(basis), G: runsGraph})
	}
	err = c.derivation.eachProperty(func(q graph.Quad) error {
		quads = append(quads, q)
		return nil
	})
	return quads, err
}

package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
)

// Keep warns of the incomplete or mixed sources that some derivations have read, and keeps that as their gaps.
//
// It replaces the graphs of the rules with their derivations; in a store or a quad table, all or none. With Env.Pending
// that waits for its Commit. A run that found just what is there already changes nothing in the dataset.
func Keep(ctx context.Context, env Env, derivations ...*Derivation) error {
	addDoubts(ctx, derivations)
	if !env.Keeps() {
		return nil
	}
	changes := make([]change, len(derivations))
	for i, d := range derivations {
		if d.facts == nil || d.isKept {
			return fmt.Errorf("the rule %s was kept already, or was begun with nowhere to keep it", d.rule.Name)
		}
		changes[i] = change{rule: d.rule.Name, derivation: d}
	}
	return submit(ctx, env, changes)
}

// change is what is to become of the graph of a rule.
type change struct {
	rule       string
	derivation *Derivation // nil if the graph is dropped
	// followsUndo says that the graph was first dropped, which frees the name for any analysis.
	followsUndo bool
}

// submit makes some changes, now or when env.Pending is committed.
func submit(ctx context.Context, env Env, changes []change) error {
	if env.Pending != nil {
		return env.Pending.add(targetOf(env), changes)
	}
	var immediate Pending
	if err := immediate.add(targetOf(env), changes); err != nil {
		return err
	}
	return immediate.Commit(ctx)
}

// Together calls analyses with an Env in which all that they keep is committed at once, when they have succeeded, and
// in which each sees the graphs of those before it. If env has a Pending already, they just add to that.
func Together(ctx context.Context, env Env, analyses func(Env) error) error {
	if env.Pending != nil {
		return analyses(env)
	}
	env.Pending = new(Pending)
	defer env.Pending.Discard()
	if err := analyses(env); err != nil {
		return err
	}
	return env.Pending.Commit(ctx)
}

// Pending holds back what Keep and Undo would change, so that a caller can finish its output first and change the
// data last. Analyses that share it see each other's graphs as if those were kept; nobody else does.
//
// The zero value is ready for use. End with Commit, or with Discard, which is the only choice after an analysis failed.
type Pending struct {
	mu      sync.Mutex
	target  target
	changes []change // one for each rule
	scratch scratchStore
	drafted *draftedGraphs // nil until Env.Draft makes one
}

func (p *Pending) add(to target, changes []change) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.changes) > 0 && p.target != to {
		return errors.New("graphs that are pending together must go to the same store or endpoint")
	}
	p.target = to
	for _, c := range changes {
		if c.derivation != nil {
			c.derivation.isKept = true
		}
		i := slices.IndexFunc(p.changes, func(old change) bool { return old.rule == c.rule })
		if i < 0 {
			p.changes = append(p.changes, c)
			continue
		}
		old := p.changes[i]
		old.close()
		c.followsUndo = old.followsUndo || old.derivation == nil
		p.changes[i] = c
	}
	for _, c := range changes {
		p.resolveBuiltOn(c.derivation)
	}
	return nil
}

// resolveBuiltOn notes which of the graphs that a derivation builds on are pending.
func (p *Pending) resolveBuiltOn(d *Derivation) {
	for _, c := range p.changes {
		if d != nil && slices.Contains(d.builtOn, c.rule) {
			d.saw[c.rule] = c
		}
	}
}

// hasSameFacts reports whether two changes leave a graph the same.
func (c change) hasSameFacts(other change) bool {
	if c.derivation == nil || other.derivation == nil {
		return c.derivation == other.derivation
	}
	return c.derivation.digest() == other.derivation.digest()
}

// isDescribedBy reports whether one of some runs differs from that of the change in nothing but its time.
func (c change) isDescribedBy(runs []description) bool {
	old, found := find(runs, c.rule)
	return found && c.derivation != nil && old.signature == describe(c.derivation.properties(now())).signature
}

func (c change) close() {
	if c.derivation != nil {
		c.derivation.facts.Close()
	}
}

// Commit makes the changes, in a store or a quad table as one transaction, and leaves p empty whether it succeeds or
// not. If it fails nothing has changed, unless the error is ErrPartlyKept or queries.ErrOutcomeUnknown.
func (p *Pending) Commit(ctx context.Context) error {
	defer p.Discard()
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.changes) == 0 {
		return nil
	}
	if p.drafted != nil && p.target.exists() {
		return p.drafted.commit(ctx, p.changes)
	}
	return p.target.commit(ctx, p.changes)
}

// Discard forgets the changes and removes their scratch files. After Commit it does nothing.
func (p *Pending) Discard() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.changes {
		c.close()
	}
	p.changes = nil
	p.scratch.close()
	if p.drafted != nil {
		p.drafted.close()
		p.drafted = nil
	}
}

// openedDraft returns the draft, if Env.Draft has made one. A nil Pending has none.
func (p *Pending) openedDraft() *draftedGraphs {
	if p == nil {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.drafted
}

// list returns the changes so far. A nil Pending has none.
func (p *Pending) list() []change {
	if p == nil {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.changes)
}

// applyTo returns the runs as they will be after the commit.
func (p *Pending) applyTo(kept []description) []description {
	return applyChanges(kept, p.list())
}

func applyChanges(kept []description, changes []change) []description {
	runs := slices.Clone(kept)
	for _, c := range changes {
		runs = slices.DeleteFunc(runs, func(d description) bool { return d.Rule == c.rule })
		if c.derivation != nil {
			runs = append(runs, describe(c.derivation.properties(now())))
		}
	}
	slices.SortFunc(runs, func(a, b description) int { return strings.Compare(a.Rule, b.Rule) })
	return runs
}

func now() string { return time.Now().UTC().Format(time.RFC3339) }

package rules

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// write is the part of a change that the store does not have yet.
type write struct {
	change
	graph, description bool
}

// commitToStore makes some changes in one transaction, together with the basis of each run.
func commitToStore(ctx context.Context, store *graph.Store, changes []change) (err error) {
	tx, err := store.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	kept, err := judgeStore(ctx, store)
	if err != nil {
		return err
	}
	if err := checkOwners(descriptionsOf(kept), changes); err != nil {
		return err
	}
	c := &storeCommit{changes: changes, kept: map[string]judgedRun{}}
	for _, run := range kept {
		c.kept[run.Rule] = run
	}
	c.runs = applyChanges(descriptionsOf(kept), changes)
	if err := writeAll(ctx, tx, c.writes()); err != nil {
		return err
	}
	tx.OnCommit(func(outcome *graph.Outcome) error { return c.setNotes(tx, outcome.Fingerprints) })
	_, err = tx.Commit(ctx)
	return err
}

// storeCommit is one call of commitToStore.
type storeCommit struct {
	changes []change
	kept    map[string]judgedRun // as they are, by rule
	runs    []description        // as they will be
}

// writes leaves out a graph that the store holds unedited, and a description that is true and fresh as it stands.
func (c *storeCommit) writes() (writes []write) {
	for _, change := range c.changes {
		old := c.kept[change.rule]
		run, isKept := find(c.runs, change.rule)
		w := write{change: change}
		w.graph = !isKept || !old.isIntact || old.Digest != run.Digest
		w.description = w.graph || old.because != "" || old.signature != run.signature
		if w.description {
			writes = append(writes, w)
		}
	}
	return writes
}

func (c *storeCommit) setNotes(tx *graph.Tx, after *graph.Fingerprints) error {
	for _, change := range c.changes {
		if change.derivation == nil {
			tx.SetNote(notePrefix+change.rule, nil)
			continue
		}
		b := c.basisOf(change.derivation, after)
		if reflect.DeepEqual(b, c.kept[change.rule].basis) {
			continue
		}
		note, err := json.Marshal(b)
		if err != nil {
			return err
		}
		tx.SetNote(notePrefix+change.rule, note)
	}
	return nil
}

// basisOf returns the basis of a derivation. It read the store as it was at its start, which may have changed since,
// and the pending graphs as the store will have them after this commit.
func (c *storeCommit) basisOf(d *Derivation, after *graph.Fingerprints) *basis {
	run, _ := find(c.runs, d.rule.Name)
	b := &basis{Signature: run.signature, Command: d.env.Command, Unknown: d.unknown}
	b.Own = after.OfGroup(groupOf(run.Rule))
	if old := c.kept[run.Rule]; old.basis != nil && old.Settings == run.Settings {
		// A rule that another analysis brings up to date is still run by the command that it had.
		b.Command = cmp.Or(b.Command, old.basis.Command)
	}
	if d.before == nil {
		b.Unknown = readOtherSources
		return b
	}
	b.Inputs = d.inputs.List()
	b.Unrelated = d.rule.Unrelated
	hidden := hiddenFrom(run, c.runs)
	b.Read = b.measure(d.before, hidden)
	b.Doubts = doubtsAbout(b.Read, d.doubts, stalingDoubts...)
	readPending := b.measure(after, hidden)
	for _, final := range c.changes {
		seen, hasSeen := d.saw[final.rule]
		if !hasSeen {
			continue
		}
		group := groupOf(final.rule)
		delete(b.Read, group)
		if fingerprint, ok := readPending[group]; ok {
			b.Read[group] = fingerprint
		}
		if !seen.hasSameFacts(final) && len(b.inputsIn(group, hidden)) > 0 {
			b.Read[group] = graph.Fingerprint{Quads: -1} // it read a graph that was never kept, and that nothing equals
		}
	}
	return b
}

// writeTask is a part of a write.
type writeTask func(*graph.Writer) error

// writeAll shares the writes out among all cores, because numbering the terms of the facts takes longest. Deletions
// take effect before additions, whichever writer has them.
func writeAll(ctx context.Context, tx *graph.Tx, writes []write) error {
	tasks := make(chan writeTask)
	group, ctx := errgroup.WithContext(ctx)
	for range runtime.GOMAXPROCS(0) {
		writer := tx.Writer()
		group.Go(func() error {
			for task := range tasks {
				if err := task(writer); err != nil {
					return err
				}
			}
			return nil
		})
	}
	group.Go(func() error {
		defer close(tasks)
		hand := func(task writeTask) error {
			select {
			case tasks <- task:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		for _, w := range writes {
			if err := w.divide(ctx, tx, hand); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

// divide hands out the tasks of a write.
func (w write) divide(ctx context.Context, tx *graph.Tx, hand func(writeTask) error) error {
	err := hand(func(writer *graph.Writer) error { return w.writeAllButFacts(ctx, tx, writer) })
	if err != nil || !w.graph || w.derivation == nil {
		return err
	}
	name := graphOf(w.rule)
	return w.derivation.facts.EachBlock(func(facts derive.Block) error {
		return hand(func(writer *graph.Writer) error { return facts.Each(name, writer.Add) })
	})
}

// writeAllButFacts deletes the old graph, and replaces the description.
func (w write) writeAllButFacts(ctx context.Context, tx *graph.Tx, writer *graph.Writer) (err error) {
	before, err := tx.Before()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, before.Close()) }()
	if w.graph {
		if err := writer.DeleteGraph(ctx, before, graphOf(w.rule)); err != nil {
			return err
		}
	}
	if !w.description {
		return nil
	}
	oldDescription := before.Quads(ctx, graph.Quad{S: activityOf(w.rule), G: runsGraph})
	if err := sequence.Drain(oldDescription, writer.Delete); err != nil || w.derivation == nil {
		return err
	}
	return w.derivation.eachProperty(writer.Add)
}

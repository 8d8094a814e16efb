package rules

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// This file tells the age of the graphs in a quad table.
//
// A table has no fingerprints by predicate, so any change to its data makes all graphs stale. Among the derived graphs
// it tells as a store does which a rule may have read. It has no notes either, so the basis of a run is one more
// property of its description. That names the table's parts, and so means nothing in another table or a store.

// table is the parts of a quad table at one time. It is nil for any other source.
type table []quadtable.Part

func tableOf(ctx context.Context, source queries.Source) (table, error) {
	tabled, isTabled := source.(queries.Tabled)
	if !isTabled {
		return nil, nil
	}
	return tabled.TableParts(ctx)
}

// partsWith returns the parts of a derived graph.
func (t table) partsWith(name graph.Term) []quadtable.Part {
	return slices.DeleteFunc(slices.Clone(t), func(part quadtable.Part) bool { return part.Graph != name.Value() })
}

// notesOn returns the notes on the loaded source with a name.
func (t table) notesOn(name string) (notes []loaders.SourceNote) {
	for _, source := range quadtable.Sources(t) {
		if source.Name != name {
			continue
		}
		for _, note := range source.Notes {
			notes = append(notes, loaders.SourceNote(note))
		}
	}
	return notes
}

// lacksRuns reports whether t is a table that is known to have no runs, which saves the job of asking.
func (t table) lacksRuns() bool { return t != nil && len(t.partsWith(runsGraph)) == 0 }

// isIntact reports whether the graph of a run is as its rule wrote it. Only a part that a rule wrote has a Basis.
func (t table) isIntact(run description) bool {
	var quads int64
	for _, part := range t.partsWith(graphOf(run.Rule)) {
		if part.Basis == "" {
			return false
		}
		quads += part.Quads
	}
	return quads == run.Count
}

// fingerprintOf returns what stands for the graph of a run. That of an edited graph equals no run's.
func (t table) fingerprintOf(run description) graph.Fingerprint {
	if !t.isIntact(run) {
		return graph.Fingerprint{Quads: -1}
	}
	return fingerprintAsWritten(run)
}

func fingerprintAsWritten(run description) graph.Fingerprint {
	return graph.Fingerprint{Quads: run.Count, Digest: xxhash.Sum64String(run.Digest)}
}

// tableState is a table, which may be nil, with its runs.
type tableState struct {
	table table
	runs  []description
}

// readState returns the runs of any source, and its table if it is one.
func readState(ctx context.Context, source queries.Source) (s tableState, err error) {
	s.table, err = tableOf(ctx, source)
	if err != nil || s.table.lacksRuns() {
		return s, err
	}
	s.runs, err = readDescriptions(ctx, source)
	return s, err
}

// measureDerived returns the fingerprints of the derived graphs that have facts and that the rule of a run may read.
func (b *basis) measureDerived(
	run description, all []description, fingerprintOf func(description) graph.Fingerprint,
) map[graph.Group]graph.Fingerprint {
	hidden := hiddenFrom(run, all)
	measured := map[graph.Group]graph.Fingerprint{}
	for _, other := range all {
		group := groupOf(other.Rule)
		mayRead := func(in inputs.Input) bool {
			return in.Predicate == "" || len(other.predicates) == 0 ||
				slices.Contains(other.predicates, graph.IRI(in.Predicate))
		}
		if other.Rule == run.Rule || !slices.ContainsFunc(b.inputsIn(group, hidden), mayRead) {
			continue
		}
		if fingerprint := fingerprintOf(other); fingerprint.Quads != 0 {
			measured[group] = fingerprint
		}
	}
	return measured
}

// tableBasis returns the text of the basis of a derivation, or "" if it read more than the table that keeps it. It
// read that as it was at its start, with the pending graphs that it saw.
func (d *Derivation) tableBasis() (string, error) {
	if d.onTable == nil {
		return "", nil
	}
	seen := slices.Collect(maps.Values(d.saw))
	b := &basis{Unknown: d.unknown, Inputs: d.inputs.List(), Unrelated: d.rule.Unrelated}
	b.Table = quadtable.BasisOf(d.onTable.table)
	run := describe(d.properties(now()))
	asRead := applyChanges(d.onTable.runs, seen)
	b.Read = b.measureDerived(run, asRead, func(other description) graph.Fingerprint {
		if _, wasPending := d.saw[other.Rule]; wasPending {
			return fingerprintAsWritten(other)
		}
		return d.onTable.table.fingerprintOf(other)
	})
	text, err := json.Marshal(b)
	return string(text), err
}

// judge returns the runs with the verdicts on their age.
func (s tableState) judge() []judgedRun {
	runs := make([]judgedRun, len(s.runs))
	for i, run := range s.runs {
		runs[i] = s.judgeRun(run)
	}
	spreadStaleness(runs)
	return runs
}

func (s tableState) judgeRun(run description) judgedRun {
	r := judgedRun{description: run}
	var b basis
	if json.Unmarshal([]byte(run.tableBasis), &b) != nil {
		r.markUnknown("it was not derived from this table alone")
		return r
	}
	r.basis = &b
	r.isIntact = s.table.isIntact(run)
	if b.Table != quadtable.BasisOf(s.table) {
		r.markStale("its input has changed: the data in the table")
	}
	if !r.isIntact {
		r.markStale("it was edited after the rule ran")
	}
	if b.Unknown != "" {
		r.markUnknown(b.Unknown)
	}
	changed := b.groupsUnlike(b.measureDerived(run, s.runs, s.table.fingerprintOf))
	if len(changed) > 0 {
		r.markStale("its input has changed: " + nameGroups(changed))
	}
	return r
}

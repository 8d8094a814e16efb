// Package status tells what is loaded, which results are stale, and what could be run next. The command status, the
// home page of the workbench and the report all show it.
//
// It reads only the statistics and the notes of a store, so its cost does not grow with the data. A store of format 1
// has no statistics, and is scanned once.
package status

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// Status is the state of the sources of an engine. Its JSON is the result of the command.
type Status struct {
	Sources []Source      `json:"sources"`
	Rules   []rules.State `json:"rules"`
	Next    []string      `json:"next"`
	// WordIndex is that of the store, if one is read.
	WordIndex *WordIndex `json:"word_index,omitempty"`
	// Notes say what could not be known.
	Notes []string `json:"notes,omitempty"`

	// Held is what the stores hold, and Bytes is their size on disk.
	Held  Holdings `json:"-"`
	Bytes int64    `json:"-"`
}

// Read returns the status. Its suggestions come in the order of steps.
func Read(ctx context.Context, engine *queries.Engine, steps []NextStep) (*Status, error) {
	st := &Status{Sources: []Source{}, Rules: []rules.State{}}
	for _, store := range engine.Stores {
		err := session.WithSnapshot(store, func(snapshot *graph.Snapshot) error { return st.addStore(ctx, snapshot) })
		if err != nil {
			return nil, err
		}
	}
	inTables, err := session.TableSources(ctx, engine)
	if err != nil {
		return nil, err
	}
	for _, source := range inTables {
		st.Sources = append(st.Sources, newSource(source))
	}
	states, err := rules.States(ctx, engine)
	if err != nil {
		return nil, err
	}
	st.Rules = append(st.Rules, states...)
	st.Next = nextCommands(steps, st.Held, states)
	if st.WordIndex != nil && st.WordIndex.Exists && !st.WordIndex.Current {
		st.Next = append(st.Next, "stemma index")
	}
	if slices.ContainsFunc(engine.Endpoints, func(e *queries.Endpoint) bool { return !e.IsSpark() }) {
		st.Notes = []string{"a server does not tell which sources it holds, or when they change"}
	} else if len(st.Sources)+len(engine.Endpoints) == 0 {
		st.Next = []string{"stemma load PATH"}
	}
	return st, nil
}

func (st *Status) addStore(ctx context.Context, snapshot *graph.Snapshot) error {
	sources, err := loaders.Sources(ctx, snapshot)
	if err != nil {
		return err
	}
	fingerprints, err := snapshot.Fingerprints(ctx)
	if err != nil {
		return err
	}
	for _, source := range sources {
		st.Sources = append(st.Sources, newSource(source))
		st.Held.add(source, fingerprints)
	}
	stats, err := snapshot.Stats()
	if err != nil {
		return err
	}
	st.Bytes += stats.Bytes
	if st.WordIndex != nil {
		return nil // a further store is that of --provenance-dir
	}
	index, err := WordIndexOf(snapshot)
	st.WordIndex = &index
	return err
}

// Quads returns the number of quads in all sources. Derived facts are not among them.
func (st *Status) Quads() (quads int64) {
	for _, source := range st.Sources {
		quads += source.Quads
	}
	return quads
}

// The ages of a result.
const (
	UpToDate   = "up to date"
	Stale      = "stale"
	MayBeStale = "may be stale"
)

// Age returns the age of a result.
func Age(state rules.State) string {
	switch {
	case state.AgeUnknown:
		return MayBeStale
	case state.Stale:
		return Stale
	}
	return UpToDate
}

// NotesOnRule returns why a result is stale, and what its rule lacked.
func NotesOnRule(state rules.State) (notes []string) {
	if state.Because != "" {
		notes = append(notes, state.Because)
	}
	for _, gap := range state.Gaps {
		notes = append(notes, "when it ran, "+gap)
	}
	return notes
}

// WordIndex is the word index as index and status report it.
type WordIndex struct {
	Exists  bool  `json:"exists"`
	Current bool  `json:"current"`
	Bytes   int64 `json:"bytes"`
}

// WordIndexOf describes the word index of a store.
func WordIndexOf(snapshot *graph.Snapshot) (WordIndex, error) {
	index, err := snapshot.WordIndex()
	return WordIndex{Exists: index.Exists, Current: index.Current, Bytes: index.Bytes}, err
}

// String describes an index that exists.
func (w WordIndex) String() string {
	if !w.Current {
		return "out of date and not used, because an earlier release of stemma has changed the store"
	}
	return "up to date, " + output.Bytes(w.Bytes)
}

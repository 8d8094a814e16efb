package ocindex

import (
	"context"
	"encoding/json"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// state is what a store keeps of the loads of the Index.
type state struct {
	// Selections has the paths of which --needed-only has left something out, and that were not loaded whole since.
	// Each has the PIDs that the store knew then.
	Selections map[string]graph.Fingerprint `json:"selections"`
}

// Finish says what the selection means for the answers that the store gives.
func (f *Family) Finish(ctx context.Context) error {
	f.warnIfNoOMIDIsNeeded()
	paths := f.pathsRead()
	if paths == nil || f.selects && !f.load.NeededOnly && f.hasLeftOut() {
		return nil
	}
	facts := f.load.Facts(source.Index)
	s := state{Selections: map[string]graph.Fingerprint{}}
	_ = json.Unmarshal(facts.Earlier().State, &s) // without a state nothing was selected
	for _, path := range paths {
		delete(s.Selections, path)
	}
	if f.load.NeededOnly && f.hasLeftOut() {
		known, err := f.load.Sink.KnownPIDs(ctx)
		if err != nil {
			return err
		}
		s.noteSelection(facts, paths, known)
	}
	if len(s.Selections) == 0 {
		facts.Settle(source.Selected, source.Citations)
	}
	encoded, err := json.Marshal(s)
	facts.SetState(encoded)
	return err
}

// noteSelection adds some paths that were selected for the PIDs known. If others were selected for other PIDs, the
// earlier note stays, and with it the doubt.
func (s state) noteSelection(facts *source.Facts, paths []string, known graph.Fingerprint) {
	isOutgrown := false
	for _, earlier := range s.Selections {
		isOutgrown = isOutgrown || earlier != known
	}
	for _, path := range paths {
		s.Selections[path] = known
	}
	if !isOutgrown {
		const text = "--needed-only kept only the citations from and to the works that the store knew then"
		facts.Note(source.Note{Kind: source.Selected, Topic: source.Citations, Text: text, PIDs: &known})
	}
}

// pathsRead returns those of the user's paths that have given something to the Index, as absolute ones.
func (f *Family) pathsRead() (paths []string) {
	for _, tally := range f.load.Sink.Tally().Paths {
		absolute, err := filepath.Abs(tally.Path)
		if err == nil && tally.Documents[source.Index] > 0 {
			paths = append(paths, absolute)
		}
	}
	return paths
}

func (f *Family) hasLeftOut() bool {
	counts := f.load.Sink.Totals()
	return slices.ContainsFunc([]string{csvKind, provenanceKind, scholixKind}, func(kind string) bool {
		return counts.ByKey[sink.LeftOut.Of(kind)][f.leftOutReason()] > 0
	})
}

func (f *Family) warnIfNoOMIDIsNeeded() {
	for _, worker := range f.workers {
		if worker.selector != nil && worker.selector.omidPlace != nil && !f.selection.knowsOMIDs {
			const text = "the Index names works by OMID, and neither the list nor the store gives the OMID of a " +
				"needed work; load Meta first, or in the same command"
			f.load.Sink.WarnAt(*worker.selector.omidPlace, "no OMID is needed", text)
			return
		}
	}
}

package ocindex

import (
	"context"
	"encoding/json"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// state is what a store keeps of the loads of the Index.
type state struct {
	// Selected has the paths of which --needed-only has left something out, and that were not loaded whole since.
	Selected []string `json:"selected"`
}

// Finish says what the selection means for the answers that the store gives.
func (f *Family) Finish(context.Context) error {
	f.warnIfNoOMIDIsNeeded()
	paths := f.pathsRead()
	if paths == nil {
		return nil
	}
	facts := f.load.Facts(source.Index)
	var s state
	_ = json.Unmarshal(facts.Earlier().State, &s) // without a state nothing was selected
	switch {
	case !f.selects:
		s.Selected = slices.DeleteFunc(s.Selected, func(path string) bool { return slices.Contains(paths, path) })
	case f.load.NeededOnly && f.hasLeftOut():
		s.Selected = slices.Compact(slices.Sorted(slices.Values(append(s.Selected, paths...))))
	}
	if len(s.Selected) == 0 {
		facts.Settle(source.Selected, "")
	} else {
		const text = "--needed-only kept only the citations from and to the works that the store knew then"
		facts.Note(source.Note{Kind: source.Selected, Text: text})
	}
	encoded, err := json.Marshal(s)
	facts.SetState(encoded)
	return err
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

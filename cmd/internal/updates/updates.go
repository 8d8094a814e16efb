// Package updates applies a SPARQL update to a store, with the same warnings for the command, the shell and the
// endpoint.
package updates

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

// Apply applies an update to the first store of an engine, whole or not at all. It warns if that changes the past of
// an entity.
func Apply(ctx context.Context, engine *queries.Engine, u *queries.Update) (graph.Changes, error) {
	var past pastWatcher
	changes, err := engine.UpdateWatching(ctx, u, past.watch(ctx, engine))
	if err != nil {
		return graph.Changes{}, err
	}
	past.warn(ctx)
	return changes, nil
}

// pastWatcher finds the entities that an update changes although they have snapshots. Their past is worked out from
// their present, so unless the update adds a snapshot it changes that too.
type pastWatcher struct {
	archive *provenance.Archive
	// subjects are those of the edits that have not been looked up yet.
	subjects map[string]bool
	// changed are the entities with snapshots, and recorded those that get a new one.
	changed, recorded map[string]bool
	fault             error
}

const (
	subjectsPerLookUp = 1000
	// mostWatched bounds the memory and the time. A larger update gets a warning about its first entities.
	mostWatched = 100_000
)

// watch returns the function for UpdateWatching, or nil if the source has no provenance.
func (w *pastWatcher) watch(ctx context.Context, source queries.Source) func(queries.Edit) bool {
	w.archive = &provenance.Archive{Source: source}
	if w.archive.Require(ctx) != nil {
		return nil
	}
	w.subjects = map[string]bool{}
	w.changed = map[string]bool{}
	w.recorded = map[string]bool{}
	return func(edit queries.Edit) (more bool) {
		switch {
		case edit.Insert && edit.Quad.P.Value() == vocab.Prov+"specializationOf":
			w.recorded[edit.Quad.O.Clone().Value()] = true
		case edit.Quad.S.IsIRI():
			w.subjects[edit.Quad.S.Clone().Value()] = true
		}
		if len(w.subjects) >= subjectsPerLookUp {
			w.lookUp(ctx)
		}
		return w.fault == nil && len(w.changed)+len(w.recorded) < mostWatched
	}
}

func (w *pastWatcher) lookUp(ctx context.Context) {
	entities, err := w.archive.WithSnapshots(ctx, slices.Sorted(maps.Keys(w.subjects)))
	w.fault = cmp.Or(w.fault, err)
	clear(w.subjects)
	for _, entity := range entities {
		w.changed[entity] = true
	}
}

// warn gives the warning, once the update has been committed.
func (w *pastWatcher) warn(ctx context.Context) {
	const cause = "changed past"
	if len(w.subjects) > 0 {
		w.lookUp(ctx)
	}
	if w.fault != nil {
		warning.Report(ctx, cause, "could not tell whether this update changes the past of an entity: %v", w.fault)
	}
	maps.DeleteFunc(w.changed, func(entity string, _ bool) bool { return w.recorded[entity] })
	if len(w.changed) == 0 {
		return
	}
	first := ids.Short(graph.IRI(slices.Min(slices.Collect(maps.Keys(w.changed)))))
	if len(w.changed) == 1 {
		warning.Report(ctx, cause, "%s has snapshots, and this update adds none, so it changes its past too", first)
		return
	}
	warning.Report(ctx, cause, "%s and other entities have snapshots, and this update adds none, "+
		"so it changes their past too", first)
}

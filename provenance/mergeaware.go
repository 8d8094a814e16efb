package provenance

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// MergeEvent is a snapshot of a survivor that absorbed other entities.
type MergeEvent struct {
	Time     Time     `json:"time"`
	Snapshot string   `json:"snapshot"`
	Survivor string   `json:"survivor"`
	Absorbed []string `json:"absorbed"`
}

// MergeAware returns q with each IRI in the subject or object of a pattern standing for all that merges link to it.
// It warns of what Resolve would say about those entities.
func (a *Archive) MergeAware(ctx context.Context, q *queries.Query) (_ *queries.Query, err error) {
	f := a.newFetcher()
	defer f.close(&err)
	return f.mergeAware(a.withWarn(ctx), q)
}

func (f *fetcher) mergeAware(ctx context.Context, q *queries.Query) (*queries.Query, error) {
	same := map[graph.Term][]graph.Term{}
	for _, p := range q.Patterns() {
		for _, place := range []queries.Place{p.S, p.O} {
			if place.Var != "" || !place.Terms[0].IsIRI() {
				continue
			}
			constant := place.Terms[0]
			linked, err := f.linked(ctx, constant.Value())
			if err != nil {
				return nil, err
			}
			if len(linked) > 1 {
				same[constant] = linked
			}
		}
	}
	return q.Widen(same), nil
}

// linked returns an entity with all that merges link to it, in either direction.
func (f *fetcher) linked(ctx context.Context, start string) (all []graph.Term, err error) {
	seen := map[string]bool{}
	level := []string{start}
	for len(level) > 0 {
		if err := f.loadMerges(ctx, level); err != nil {
			return nil, err
		}
		var next []string
		for _, iri := range level {
			seen[iri] = true
			all = append(all, graph.IRI(iri))
			for _, m := range f.mergeEvents(f.entities[iri]) {
				next = append(next, m.Survivor)
				next = append(next, m.Absorbed...)
			}
		}
		slices.Sort(next)
		level = slices.DeleteFunc(slices.Compact(next), func(iri string) bool { return seen[iri] })
	}
	return all, nil
}

// loadMerges fetches what mergeEvents needs, and warns if the merges are in doubt.
func (f *fetcher) loadMerges(ctx context.Context, iris []string) error {
	if err := f.loadSnapshots(ctx, iris); err != nil {
		return err
	}
	if err := f.loadAbsorptions(ctx, iris); err != nil {
		return err
	}
	if warning.Wanted(ctx) {
		if err := f.loadPresence(ctx, iris); err != nil {
			return err
		}
		for _, iri := range iris {
			f.warnOfFate(ctx, f.entities[iri])
		}
	}
	return f.describeSources(ctx, iris)
}

// mergeEvents returns the merges in which e survived or was absorbed, in order of time.
func (f *fetcher) mergeEvents(e *entity) []MergeEvent {
	snapshots := slices.Clone(e.snapshots)
	for _, a := range e.absorptions {
		if !slices.Contains(snapshots, a.later) {
			snapshots = append(snapshots, a.later)
		}
	}
	events := []MergeEvent{}
	for _, s := range snapshots {
		if absorbed := f.absorbedAt(s); absorbed != nil {
			event := MergeEvent{Time: Time{s.time()}, Snapshot: s.iri, Survivor: s.entity, Absorbed: absorbed}
			events = append(events, event)
		}
	}
	slices.SortStableFunc(events, func(a, b MergeEvent) int { return a.Time.Compare(b.Time.Time) })
	return events
}

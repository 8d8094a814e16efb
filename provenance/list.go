package provenance

import (
	"context"
	"iter"
	"slices"
)

// Merge is an entity with all that were merged into it, directly or through others.
type Merge struct {
	Survivor string   `json:"surviving_entity"`
	Merged   []string `json:"merged_entities"`
	// SurvivorStatus is Cycle for entities that were merged into each other in a
	// ring. Survivor is then just one of them, and nothing survives.
	SurvivorStatus Status `json:"survivor_status"`
}

// Merges returns all merges that still apply, with chains collapsed, in order of survivor.
func (a *Archive) Merges(ctx context.Context) iter.Seq2[Merge, error] {
	return func(yield func(Merge, error) bool) {
		err := a.Require(ctx)
		absorbers := func(yield func(string) bool) {
			for row, failed := range a.Source.Select(ctx, library.Query("absorbers")) {
				if err = failed; err != nil || row[0].IsIRI() && !yield(row[0].Value()) {
					return
				}
			}
		}
		if err != nil {
			yield(Merge{}, err)
			return
		}
		for batch := range batches(absorbers) {
			l := a.fateLedger()
			merges, failed := l.merges(ctx, batch)
			failed = l.closing(failed)
			if failed != nil {
				yield(Merge{}, failed)
				return
			}
			for _, m := range merges {
				if !yield(m, nil) {
					return
				}
			}
		}
		if err != nil {
			yield(Merge{}, err)
		}
	}
}

// merges walks down from those absorbers that end a chain, so that no more than
// one batch of survivors is ever in memory.
func (l *ledger) merges(ctx context.Context, absorbers []string) ([]Merge, error) {
	if err := l.loadChains(ctx, absorbers); err != nil {
		return nil, err
	}
	var merges []Merge
	root := map[string]int{} // the index in merges of each entity reached
	var level []string
	for _, entity := range absorbers {
		if status, ok := l.endsChain(entity); ok {
			root[entity] = len(merges)
			level = append(level, entity)
			merges = append(merges, Merge{Survivor: entity, SurvivorStatus: status})
		}
	}
	for len(level) > 0 {
		sources, err := l.sourcesOf(ctx, level)
		if err != nil {
			return nil, err
		}
		level = nil
		for _, entity := range sources {
			f := l.records[entity].fate()
			if _, reached := root[entity]; reached || f.status != Merged {
				continue
			}
			if i, ok := root[f.by.entity]; ok {
				root[entity] = i
				level = append(level, entity)
				merges[i].Merged = append(merges[i].Merged, entity)
			}
		}
	}
	for _, m := range merges {
		slices.Sort(m.Merged)
	}
	return slices.DeleteFunc(merges, func(m Merge) bool { return m.Merged == nil }), nil
}

// endsChain reports whether an entity is not merged, or is the least of a cycle.
func (l *ledger) endsChain(entity string) (Status, bool) {
	r := l.resolve(entity)
	if r.Status != Merged {
		return r.Status, true
	}
	closes := r.Survivor == nil && l.records[r.Chain[len(r.Chain)-1]].fate().by.entity == entity
	return Cycle, closes && entity < slices.Min(r.Chain)
}

// sourcesOf loads and returns the other entities from whose snapshots those of the entities derive.
func (l *ledger) sourcesOf(ctx context.Context, entities []string) (sources []string, err error) {
	if sources, err = l.absorbedBy(ctx, entities); err != nil {
		return nil, err
	}
	return sources, l.load(ctx, sources)
}

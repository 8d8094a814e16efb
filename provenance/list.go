package provenance

import (
	"context"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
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
// It warns of what Resolve would say about the entities that they absorbed.
func (a *Archive) Merges(ctx context.Context) iter.Seq2[Merge, error] {
	ctx = a.withWarn(ctx)
	return sequence.Pushed(func(emit func(Merge) error) error {
		if err := a.Require(ctx); err != nil {
			return err
		}
		if !queries.OnCluster(a.Source) {
			return a.listMerges(ctx, emit)
		}
		return lookup.WithMergeExtract(ctx, a.Source, a.memory(), func(extract queries.Source) error {
			local := *a
			local.Source = extract
			return local.listMerges(ctx, emit)
		})
	})
}

func (a *Archive) listMerges(ctx context.Context, emit func(Merge) error) (err error) {
	f := a.newFateFetcher()
	defer f.close(&err)
	batches := batcher{visit: func(absorbers []string) error {
		f.trim()
		merges, err := f.mergesInto(ctx, absorbers)
		if err != nil {
			return err
		}
		return emitAll(merges, emit)
	}}
	if err := f.reader.Absorbers(ctx, batches.add); err != nil {
		return err
	}
	return batches.flush()
}

// mergesInto returns a Merge for each of the absorbers that ends a chain. It walks down from those, level by level,
// so that no more than one batch of survivors need be in memory.
func (f *fetcher) mergesInto(ctx context.Context, absorbers []string) ([]Merge, error) {
	if err := f.loadChains(ctx, absorbers); err != nil {
		return nil, err
	}
	var (
		merges []Merge
		level  []string
	)
	mergeOf := map[string]int{} // the index in merges of each entity reached
	for _, iri := range absorbers {
		if status, ok := f.endsChain(iri); ok {
			mergeOf[iri] = len(merges)
			level = append(level, iri)
			merges = append(merges, Merge{Survivor: iri, SurvivorStatus: status})
		}
	}
	for len(level) > 0 {
		absorbed, err := f.absorbedBy(ctx, level)
		if err != nil {
			return nil, err
		}
		if err := f.loadFates(ctx, absorbed); err != nil {
			return nil, err
		}
		level = nil
		for _, iri := range absorbed {
			f.warnOfFate(ctx, f.entities[iri])
			fate := f.entities[iri].fate()
			if _, reached := mergeOf[iri]; reached || fate.status != Merged {
				continue
			}
			if i, ok := mergeOf[fate.merge.entity]; ok {
				mergeOf[iri] = i
				level = append(level, iri)
				merges[i].Merged = append(merges[i].Merged, iri)
			}
		}
	}
	for _, m := range merges {
		slices.Sort(m.Merged)
	}
	return slices.DeleteFunc(merges, func(m Merge) bool { return m.Merged == nil }), nil
}

// endsChain reports whether an entity is not merged, or stands for its cycle by having the least IRI in it.
func (f *fetcher) endsChain(iri string) (Status, bool) {
	r := f.resolve(iri)
	if r.Status != Merged {
		return r.Status, true
	}
	last := f.entities[r.Chain[len(r.Chain)-1]]
	isInCycle := r.Survivor == nil && last.fate().merge.entity == iri
	return Cycle, isInCycle && iri < slices.Min(r.Chain)
}

package provenance

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/sequence"
)

// Status says what became of an entity.
type Status string

// The statuses. Cycle is only ever the status of the end of a chain.
const (
	Live    Status = "live"
	Merged  Status = "merged"
	Deleted Status = "deleted"
	Unknown Status = "unknown"
	Cycle   Status = "cycle"
)

// Resolution says what became of an entity.
type Resolution struct {
	ID     string `json:"id"`
	Status Status `json:"status"`
	// Chain lists the entities into which it was merged, one after another.
	Chain []string `json:"chain"`
	// Survivor is the end of the chain, if there is a chain and it has an end.
	Survivor       *string `json:"survivor"`
	SurvivorStatus *Status `json:"survivor_status"`
	// Steps holds the merge that led to each entity of Chain.
	Steps []Step `json:"steps"`
	// Warnings say why the answer may be wrong. They are part of the answer, and no handler is told of them.
	Warnings []string `json:"warnings,omitempty"`
}

// Step is the snapshot of a survivor that records a merge.
type Step struct {
	Snapshot string `json:"snapshot"`
	Time     Time   `json:"time"`
}

// Resolve tells what became of each entity, in order. Use ParseID for ids that people typed.
func (a *Archive) Resolve(ctx context.Context, entities iter.Seq[string]) iter.Seq2[Resolution, error] {
	ctx = a.withWarn(ctx)
	return sequence.Pushed(func(emit func(Resolution) error) error {
		hasProvenance := false
		batches := batcher{visit: func(batch []string) error {
			resolutions, err := a.resolveBatch(ctx, batch)
			if err != nil {
				return err
			}
			// Without provenance, "unknown" would be said of every merged id.
			isUnknown := func(r Resolution) bool { return r.Status == Unknown }
			if !hasProvenance && slices.ContainsFunc(resolutions, isUnknown) {
				if err := a.Require(ctx); err != nil {
					return err
				}
				hasProvenance = true
			}
			return emitAll(resolutions, emit)
		}}
		for iri := range entities {
			if err := batches.add(iri); err != nil {
				return err
			}
		}
		return batches.flush()
	})
}

func emitAll[T any](values []T, emit func(T) error) error {
	for _, value := range values {
		if err := emit(value); err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) resolveBatch(ctx context.Context, iris []string) (resolutions []Resolution, err error) {
	f := a.newFateFetcher()
	f.lastOnly = true
	defer f.close(&err)
	if err := f.loadChains(ctx, iris); err != nil {
		return nil, err
	}
	for _, iri := range iris {
		resolutions = append(resolutions, f.resolve(iri))
	}
	return resolutions, nil
}

// loadChains fetches the fates of the entities and, a link at a time, of all that they were merged into.
func (f *fetcher) loadChains(ctx context.Context, iris []string) error {
	for len(iris) > 0 {
		if err := f.loadFates(ctx, iris); err != nil {
			return err
		}
		var next []string
		for _, iri := range iris {
			fate := f.entities[iri].fate()
			if fate.status != Merged {
				continue
			}
			if survivor := f.entities[fate.merge.entity]; survivor == nil || !survivor.fetched[presencePart] {
				next = append(next, fate.merge.entity)
			}
		}
		iris = next
	}
	return nil
}

// resolve follows the chain of an entity, which loadChains must have fetched.
func (f *fetcher) resolve(iri string) Resolution {
	fate := f.entities[iri].fate()
	r := Resolution{ID: iri, Status: fate.status, Chain: []string{}, Steps: []Step{}, Warnings: fate.details()}
	seen := map[string]bool{iri: true}
	for fate.status == Merged {
		into := fate.merge.entity
		if seen[into] {
			cycle := slices.Concat([]string{iri}, r.Chain, []string{into})
			r.Survivor = nil
			r.SurvivorStatus = new(Cycle)
			r.Warnings = append(r.Warnings, "the merges form a cycle: "+strings.Join(cycle, " -> "))
			break
		}
		seen[into] = true
		r.Chain = append(r.Chain, into)
		r.Steps = append(r.Steps, Step{Snapshot: fate.merge.iri, Time: Time{fate.merge.time()}})
		fate = f.entities[into].fate()
		r.Survivor = &into
		r.SurvivorStatus = new(fate.status)
		r.Warnings = append(r.Warnings, fate.details()...)
	}
	return r
}

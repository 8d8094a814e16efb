package provenance

import (
	"context"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/provenance/internal/lookup"
)

// absorption is a merge as the absorbed entity sees it: a snapshot of another entity derives from one of its own.
type absorption struct{ earlier, later *snapshot }

// searchTime is how long a server may take to read all its merges.
const searchTime = 20 * time.Second

// loadAbsorptions fetches the merges that absorbed the entities, whose snapshots must have been fetched.
func (f *fetcher) loadAbsorptions(ctx context.Context, iris []string) error {
	iris = f.claim(absorptionsPart, iris)
	found, err := f.findDerivations(ctx, iris)
	if err != nil {
		return err
	}
	var later []string
	for _, a := range found {
		later = append(later, a.later.iri)
	}
	if err := f.describe(ctx, later); err != nil {
		return err
	}
	wanted := map[string]bool{}
	for _, iri := range iris {
		wanted[iri] = true
	}
	for _, a := range found {
		isMerge := a.later.entity != "" && a.later.entity != a.earlier.entity
		if !isMerge || !wanted[a.earlier.entity] {
			continue
		}
		if e := f.entities[a.earlier.entity]; !slices.Contains(e.absorptions, a) {
			e.absorptions = append(e.absorptions, a)
		}
	}
	return ctx.Err()
}

// findDerivations returns what derives from the snapshots of the entities, their own next snapshots included.
//
// Only the survivor records a merge, so the earlier snapshot may be described nowhere. A store finds it by the start
// of its IRI. A server has to read all its merges for that, so it is asked only about the entities whose end is not
// explained otherwise. If it cannot finish, they are marked as unsure.
func (f *fetcher) findDerivations(ctx context.Context, iris []string) (found []absorption, err error) {
	collect := func(d lookup.Derivation) {
		found = append(found, absorption{earlier: f.snapshot(d.Earlier), later: f.snapshot(d.Later)})
	}
	var likely []string
	for _, iri := range iris {
		likely = append(likely, f.likelySnapshots(f.entities[iri])...)
	}
	if err := f.reader.DerivedFrom(ctx, likely, collect); err != nil {
		return nil, err
	}
	if f.archive.Source.Local() {
		err = f.reader.DerivedFromNumbered(ctx, iris, collect)
		return found, err
	}

	absorbed := map[string]bool{}
	for _, a := range found {
		if a.later.entity != a.earlier.entity {
			absorbed[a.earlier.entity] = true
		}
	}
	unexplained := f.where(iris, func(e *entity) bool { return !absorbed[e.iri] && !e.endsDeleted() })
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	finished := f.reader.DerivedFromNumbered(ctx, unexplained, collect) == nil
	for _, iri := range unexplained {
		f.entities[iri].mergesUnsure = !finished
	}
	return found, nil
}

// likelySnapshots returns the IRIs from which a merge may derive, apart from those that a store finds by their start.
func (f *fetcher) likelySnapshots(e *entity) (names []string) {
	highest := 0
	for _, s := range e.snapshots {
		highest = s.number
		if owner, _ := splitSnapshotIRI(s.iri); owner != e.iri || s.number > maxTried {
			names = append(names, s.iri)
		}
	}
	if f.archive.Source.Local() {
		return names
	}
	for number := 1; number <= min(highest, maxTried)+lookAhead; number++ {
		names = append(names, numberedIRI(e.iri, number))
	}
	return names
}

// absorbedAt returns, sorted, the other entities from whose snapshots s derives.
func (f *fetcher) absorbedAt(s *snapshot) (iris []string) {
	for _, name := range s.derivedFrom {
		if owner := f.snapshot(name).entity; owner != "" && owner != s.entity {
			iris = append(iris, owner)
		}
	}
	slices.Sort(iris)
	return slices.Compact(iris)
}

// absorbedBy returns the entities that were merged straight into some, whose snapshots must have been fetched.
func (f *fetcher) absorbedBy(ctx context.Context, iris []string) (absorbed []string, err error) {
	if err := f.describeSources(ctx, iris); err != nil {
		return nil, err
	}
	for _, iri := range iris {
		for _, s := range f.entities[iri].snapshots {
			absorbed = append(absorbed, f.absorbedAt(s)...)
		}
	}
	return absorbed, nil
}

// describeSources fetches the snapshots from which those of the entities derive.
func (f *fetcher) describeSources(ctx context.Context, iris []string) error {
	var earlier []string
	for _, iri := range iris {
		for _, s := range f.entities[iri].snapshots {
			earlier = append(earlier, s.derivedFrom...)
		}
	}
	return f.describe(ctx, earlier)
}

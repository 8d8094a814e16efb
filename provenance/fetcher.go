package provenance

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
)

// entity is what has been fetched of one entity. Each group of fields is filled by its own method of the fetcher.
type entity struct {
	iri     string
	fetched [partCount]bool

	// snapshots are those that are described, in order.
	snapshots []*snapshot
	// present says that some source describes it now, a row of a table included.
	present bool
	// absorptions are the merges into other entities. mergesUnsure says that a server could not be searched for all.
	absorptions  []absorption
	mergesUnsure bool
	// hasData says that it has tracked quads now.
	hasData bool
	// data are its tracked quads now, sorted, and untracked the others: rows of tables, and derived facts.
	data, untracked []graph.Quad
	// respelled are the triples that a server spells in another way than data does, in both spellings.
	respelled []graph.Quad

	// reconciled is worked out from data and snapshots when it is first needed.
	reconciled *reconciliation
}

// entityPart is a group of the fields of an entity.
type entityPart int

const (
	snapshotsPart entityPart = iota
	presencePart
	absorptionsPart
	hasDataPart
	dataPart
	partCount
)

// batchSize is the number of entities that a long task fetches at once.
const batchSize = 1000

// maxCached is how many entities a fetcher keeps from one step of a long task to the next.
const maxCached = 20_000

// fetcher fetches many entities at once, and keeps them. It serves one call of an Archive's method.
type fetcher struct {
	archive   *Archive
	reader    *lookup.Reader
	entities  map[string]*entity
	snapshots map[string]*snapshot
	// warned holds the warnings that were given, up to maxCached, so that none is given twice.
	warned map[warningKey]bool

	// anyNames looks for snapshots with other names even if an entity has numbered ones. Only an audit doubts that
	// the snapshots of an entity are all named one way.
	anyNames bool
	// lastOnly leaves out all but the last snapshot of a present entity, which is all that its fate depends on.
	lastOnly bool
}

func (a *Archive) newFetcher() *fetcher {
	return a.newFetcherWith(lookup.Options{TextIndex: string(a.TextIndex)})
}

// newFateFetcher returns a fetcher that cannot tell states, only what became of entities, and is quicker at that.
func (a *Archive) newFateFetcher() *fetcher { return a.newFetcherWith(lookup.Options{Brief: true}) }

func (a *Archive) newFetcherWith(opts lookup.Options) *fetcher {
	if a.Zone != nil && a.Zone.String() != time.UTC.String() {
		opts.NeedsZones = true
	}
	return &fetcher{
		archive:   a,
		reader:    lookup.NewReader(a.Source, opts),
		entities:  map[string]*entity{},
		snapshots: map[string]*snapshot{},
	}
}

// close releases the stores. If that fails and *err is nil, it sets *err. What was fetched can still be read.
func (f *fetcher) close(err *error) {
	failed := f.reader.Close()
	if *err == nil {
		*err = failed
	}
}

// trim forgets all that was fetched, if it is much. No entity may be in use.
func (f *fetcher) trim() {
	if len(f.entities) > maxCached {
		clear(f.entities)
		clear(f.snapshots)
	}
}

// claim returns the entities of which a part has not been fetched, and marks it as fetched. The caller must fetch it.
func (f *fetcher) claim(part entityPart, iris []string) (missing []string) {
	for _, iri := range iris {
		e := f.entities[iri]
		if e == nil {
			e = &entity{iri: iri}
			f.entities[iri] = e
		}
		if !e.fetched[part] {
			e.fetched[part] = true
			missing = append(missing, iri)
		}
	}
	return missing
}

// where returns the IRIs whose entities pass a test. Some part of each must have been fetched.
func (f *fetcher) where(iris []string, test func(*entity) bool) (passed []string) {
	for _, iri := range iris {
		if test(f.entities[iri]) {
			passed = append(passed, iri)
		}
	}
	return passed
}

// snapshot returns the one value that stands for a snapshot, which may not be described yet.
func (f *fetcher) snapshot(iri string) *snapshot {
	s := f.snapshots[iri]
	if s == nil {
		s = newSnapshot(iri)
		f.snapshots[iri] = s
	}
	return s
}

// describe fetches the facts of those snapshots that were not asked for before.
func (f *fetcher) describe(ctx context.Context, iris []string) error {
	var missing []string
	for _, iri := range iris {
		if s := f.snapshot(iri); !s.fetched {
			s.fetched = true
			missing = append(missing, iri)
		}
	}
	return f.reader.Facts(ctx, missing, func(fact lookup.Fact) {
		f.snapshot(fact.Snapshot).add(fact, f.archive.Zone)
	})
}

// loadFates fetches what tells the fates of the entities.
func (f *fetcher) loadFates(ctx context.Context, iris []string) error {
	if err := f.loadPresence(ctx, iris); err != nil {
		return err
	}
	if err := f.loadSnapshots(ctx, iris); err != nil {
		return err
	}
	return f.loadAbsorptions(ctx, f.where(iris, func(e *entity) bool { return !e.present }))
}

// loadPast fetches what tells the states of the entities.
func (f *fetcher) loadPast(ctx context.Context, iris []string) error {
	if err := f.loadSnapshots(ctx, iris); err != nil {
		return err
	}
	return f.loadData(ctx, iris)
}

func (f *fetcher) loadPresence(ctx context.Context, iris []string) error {
	return f.reader.Present(ctx, f.claim(presencePart, iris), func(iri string) {
		if e := f.entities[iri]; e != nil {
			e.present = true
		}
	})
}

// loadHasData fetches whether the entities have data, which costs less than fetching the data.
func (f *fetcher) loadHasData(ctx context.Context, iris []string) error {
	return f.reader.WithData(ctx, f.claim(hasDataPart, iris), func(iri string) {
		if e := f.entities[iri]; e != nil {
			e.hasData = true
		}
	})
}

// loadData must follow loadSnapshots.
func (f *fetcher) loadData(ctx context.Context, iris []string) error {
	iris = f.claim(dataPart, iris)
	err := f.reader.Quads(ctx, iris, func(q graph.Quad) {
		e := f.entities[q.S.Value()]
		switch {
		case e == nil: // a server may spell an IRI in its own way
		case lookup.IsTracked(q):
			e.data = append(e.data, q)
		default:
			e.untracked = append(e.untracked, q)
		}
	})
	for _, iri := range iris {
		e := f.entities[iri]
		e.data = distinctQuads(e.data)
		if !f.archive.Source.Local() {
			e.restoreSpellings()
		}
		e.hasData = e.data != nil
		e.fetched[hasDataPart] = true
	}
	return err
}

func (f *fetcher) loadSnapshots(ctx context.Context, iris []string) error {
	iris = f.claim(snapshotsPart, iris)
	find := f.findSnapshotsOnServers
	if f.archive.Source.Local() {
		find = f.findSnapshotsInStores
	}
	names, err := find(ctx, iris)
	if err != nil {
		return err
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		s := f.snapshot(name)
		e := f.entities[s.entity]
		if s.described && e != nil && !slices.Contains(e.snapshots, s) {
			e.snapshots = append(e.snapshots, s)
		}
	}
	for _, iri := range iris {
		sortSnapshots(f.entities[iri].snapshots)
	}
	return nil
}

// findSnapshotsInStores describes and returns all IRIs that may be snapshots of the entities.
func (f *fetcher) findSnapshotsInStores(ctx context.Context, iris []string) (names []string, err error) {
	collect := func(name string) { names = append(names, name) }
	if err := f.reader.NumberedSnapshots(ctx, iris, collect); err != nil {
		return nil, err
	}
	if names != nil && !f.anyNames {
		numbered := make(map[string]bool, len(iris))
		for _, name := range names {
			numbered[f.snapshot(name).entity] = true
		}
		iris = f.where(iris, func(e *entity) bool { return !numbered[e.iri] })
	}
	if err := f.reader.SnapshotsOf(ctx, iris, collect); err != nil {
		return nil, err
	}
	if f.lastOnly {
		names = f.withoutSuperseded(names)
	}
	return names, f.describe(ctx, names)
}

// withoutSuperseded drops each snapshot of a present entity that a later one follows in names.
func (f *fetcher) withoutSuperseded(names []string) []string {
	kept := names[:0]
	for i, name := range names {
		s := f.snapshot(name)
		e := f.entities[s.entity]
		if i+1 < len(names) && e != nil && e.present {
			next := f.snapshot(names[i+1])
			if s.number > 0 && next.entity == s.entity && next.number > s.number {
				continue
			}
		}
		kept = append(kept, name)
	}
	return kept
}

// lookAhead is how many numbers past the last known snapshot are tried on a server.
const lookAhead = 8

// maxTried is the highest number up to which all are tried. An absurd one is a fault, not a reason to try all below it.
const maxTried = 10_000

// numberedIRI returns the usual IRI of a snapshot.
func numberedIRI(entity string, number int) string {
	return entity + lookup.Infix + strconv.Itoa(number)
}

// findSnapshotsOnServers describes and returns all IRIs that may be snapshots of the entities.
//
// A stub does not name its entity, and a server has no index of prefixes. So all numbers are tried, up to a few past
// the highest that is known, and again whenever that finds a higher one.
func (f *fetcher) findSnapshotsOnServers(ctx context.Context, iris []string) (names []string, err error) {
	err = f.reader.SnapshotsOf(ctx, iris, func(name string) { names = append(names, name) })
	if err != nil {
		return nil, err
	}
	highestKnown := map[string]int{}
	highestTried := map[string]int{}
	for seen := 0; ; {
		for _, name := range names[seen:] {
			if s := f.snapshot(name); s.described || !s.fetched {
				highestKnown[s.entity] = max(highestKnown[s.entity], s.number)
			}
		}
		seen = len(names)
		for _, iri := range iris {
			for highestTried[iri] < min(highestKnown[iri], maxTried)+lookAhead {
				highestTried[iri]++
				names = append(names, numberedIRI(iri, highestTried[iri]))
			}
		}
		if err := f.describe(ctx, names); err != nil {
			return nil, err
		}
		if seen == len(names) {
			return names, nil
		}
	}
}

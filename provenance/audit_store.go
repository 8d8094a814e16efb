package provenance

import (
	"context"
	"runtime"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// This file is the quick way to audit a single store. The checks are those of audit.go. Only the fetching differs: it
// runs on all cores, and leaves out what no check will look at.

// auditWorkerBytes is about what a worker needs for its caches and its batches.
const auditWorkerBytes = 16 << 20

// auditWorkers returns how many workers half of the memory has room for.
func auditWorkers(memory int64) int {
	return int(max(1, min(int64(runtime.GOMAXPROCS(0)), memory/2/auditWorkerBytes)))
}

// storeAudit is an audit of an inventory.
type storeAudit struct {
	archive     *Archive
	inventory   *lookup.Inventory
	workers     int
	expectsData bool
	// spare has, by worker, the memory of the last batch's snapshots and entities. No defect refers to it.
	spare []auditMemory
}

type auditMemory struct {
	snapshots []snapshot
	entities  []entity
}

// zeroed returns n zero elements, in the memory of a slice if that has room.
func zeroed[E snapshot | entity](memory []E, n int) []E {
	memory = slices.Grow(memory[:0], n)[:n]
	clear(memory)
	return memory
}

func (a *storeAudit) run(ctx context.Context, emit func(Defect) error) error {
	a.spare = make([]auditMemory, a.workers)
	eachBatch := func(emitBatch func([]lookup.Listing) error) error {
		batch := make([]lookup.Listing, 0, batchSize)
		budget := &spill.Budget{Free: a.archive.memory() / 4, Context: ctx}
		err := a.inventory.Each(ctx, budget, func(l lookup.Listing) error {
			batch = append(batch, l)
			if len(batch) < batchSize {
				return nil
			}
			full := batch
			batch = make([]lookup.Listing, 0, batchSize)
			return emitBatch(full)
		})
		if err != nil {
			return err
		}
		return emitBatch(batch)
	}
	check := func(worker int, batch []lookup.Listing) ([]Defect, error) { return a.check(ctx, worker, batch) }
	return sequence.InParallel(a.workers, eachBatch, check, func(defects []Defect) error {
		return emitAll(defects, emit)
	})
}

// check returns the defects of some entities.
func (a *storeAudit) check(ctx context.Context, worker int, batch []lookup.Listing) ([]Defect, error) {
	entities, err := a.withSnapshots(worker, batch)
	if err != nil {
		return nil, err
	}
	f := &fetcher{
		archive:   a.archive,
		reader:    a.inventory.Reader(worker),
		entities:  map[string]*entity{},
		snapshots: map[string]*snapshot{},
	}
	if err := f.loadWhatChecksRead(ctx, entities); err != nil {
		return nil, err
	}
	checker := auditor{fetcher: f, defects: make([]Defect, 0, len(batch))}
	for i := range entities {
		checker.entity = &entities[i]
		checker.checkEntity(a.expectsData)
	}
	return checker.defects, ctx.Err()
}

// withSnapshots returns the entities of a batch with their snapshots.
func (a *storeAudit) withSnapshots(worker int, batch []lookup.Listing) ([]entity, error) {
	ids := make([]graph.ID, 0, len(batch))
	for _, listing := range batch {
		ids = append(ids, listing.Candidates...)
	}
	memory := &a.spare[worker]
	memory.snapshots = zeroed(memory.snapshots, len(ids))
	memory.entities = zeroed(memory.entities, len(batch))
	candidates, entities := memory.snapshots, memory.entities
	err := a.inventory.Facts(worker, ids, func(index int, fact lookup.Fact) {
		s := &candidates[index]
		if !s.fetched {
			s.iri = fact.Snapshot
			s.entity, s.number = splitSnapshotIRI(s.iri)
			s.fetched = true
		}
		s.add(fact, a.archive.Zone)
	})
	for i, listing := range batch {
		e := &entities[i]
		e.iri = listing.IRI
		e.hasData = listing.HasData
		for k := range listing.Candidates {
			if candidates[k].entity == e.iri {
				e.snapshots = append(e.snapshots, &candidates[k])
			}
		}
		candidates = candidates[len(listing.Candidates):]
		sortSnapshots(e.snapshots)
	}
	return entities, err
}

// loadWhatChecksRead takes in entities that have their snapshots, and fetches the rest of what an auditor needs: the
// snapshots that those derive from, and the data of an entity that has update queries or else no snapshot at all.
func (f *fetcher) loadWhatChecksRead(ctx context.Context, entities []entity) error {
	var needData, sources []string
	for i := range entities {
		e := &entities[i]
		if e.hasData && (e.snapshots == nil || e.hasUpdates()) {
			f.entities[e.iri] = e
			needData = append(needData, e.iri)
		}
		before := len(sources)
		for _, s := range e.snapshots {
			sources = append(sources, s.derivedFrom...)
		}
		if len(sources) == before {
			continue
		}
		// Most derive from their own entity's, which need not be fetched again.
		for _, s := range e.snapshots {
			f.snapshots[s.iri] = s
		}
	}
	if err := f.describe(ctx, sources); err != nil {
		return err
	}
	return f.loadData(ctx, needData)
}

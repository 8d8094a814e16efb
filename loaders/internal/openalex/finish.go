package openalex

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// Finish writes the latest copy of each record, and says what is known of the source.
func (f *Family) Finish(ctx context.Context) error {
	found := f.inventory.all
	hasRemovals := f.sink.Totals().ByKey[sink.Files][removalsKind] > 0
	if found.Parts == nil && found.Manifests == nil && !hasRemovals {
		return nil
	}
	known, err := f.markSelection(ctx)
	if err != nil {
		return err
	}
	changes, err := f.write(ctx)
	if err != nil {
		return err
	}
	if f.replacesAll && found.Parts != nil && !found.hasMappedParts() {
		const detail = "these files have no Works or Sources, so they are added, and nothing of OpenAlex is taken out"
		f.sink.WarnAt(input.Place{File: "--replace"}, "not replaced", detail)
		return nil
	}
	if found.Parts == nil && found.Manifests == nil {
		return nil
	}
	return f.reviewLoad(changes, known)
}

func (found findings) hasMappedParts() bool {
	return slices.ContainsFunc(found.Parts, func(p part) bool { return p.Entity.isMapped() })
}

// markSelection returns the fingerprint of the PIDs that records were selected for, if any were.
func (f *Family) markSelection(ctx context.Context) (graph.Fingerprint, error) {
	if !f.neededOnly || !f.inventory.all.hasMappedParts() {
		return graph.Fingerprint{}, nil
	}
	// Even if no record was needed, an analysis must see that OpenAlex was loaded.
	mark := graph.Quad{S: ownGraph, P: graph.IRI(vocab.RDFType), O: graph.IRI(vocab.Stemma + "Selection"), G: ownGraph}
	if err := f.sink.Writer(0).Add(mark); err != nil {
		return graph.Fingerprint{}, err
	}
	return f.sink.KnownPIDs(ctx)
}

// write writes the records, and returns what that does to those of each entity.
func (f *Family) write(ctx context.Context) (changes [entityCount]entityChanges, err error) {
	replacesAll := f.replacesAll && f.inventory.all.hasMappedParts()
	var stored [entityCount]int64
	if !replacesAll {
		if stored, err = f.countStored(ctx); err != nil {
			return changes, err
		}
	}
	var replacers []*replacer
	defer func() {
		for _, r := range replacers {
			err = errors.Join(err, r.store.cursor.Close(), r.store.before.Close())
		}
	}()
	for worker := range f.latest.shardCount() {
		r := &replacer{sink: f.sink, worker: worker, replacesAll: replacesAll, keepsRemovals: f.keepsRemovals(stored)}
		r.mentions.copies = f.latest
		if f.join != nil && f.join.TakesAll {
			r.join = f.join.NewWriter()
		}
		if r.store.before, err = f.sink.OpenBefore(); err != nil {
			return changes, err
		}
		r.store.cursor = r.store.before.Cursor()
		replacers = append(replacers, r)
		if replacesAll {
			continue
		}
		if r.store.graph, err = r.store.before.Lookup(ownGraph); err != nil {
			return changes, err
		}
	}
	if err := f.latest.write(ctx, replacers); err != nil {
		return changes, err
	}
	for _, r := range replacers {
		if r.join != nil {
			if err := r.join.Flush(); err != nil {
				return changes, err
			}
		}
		f.count(&r.outcome)
		for e := range entityCount {
			changes[e].earlier = stored[e]
			changes[e].add(r.outcome.changes[e])
		}
	}
	return changes, nil
}

// countStored returns how many subjects of each entity's class the store had.
func (f *Family) countStored(ctx context.Context) (stored [entityCount]int64, err error) {
	err = f.sink.Before(func(before *graph.Snapshot) error {
		fingerprints, err := before.Fingerprints(ctx)
		if err != nil {
			return err
		}
		for e := range entityCount {
			stored[e] = fingerprints.OfClass(source.OpenAlexGroup, e.class()).Quads
		}
		return nil
	})
	return stored, err
}

// mentionedBy has the groups in which Works mention each entity.
var mentionedBy = [entityCount]scholarly.Groups{
	authors:      scholarly.Authors,
	institutions: scholarly.Authors,
	funders:      scholarly.Funding,
	publishers:   scholarly.Details,
	topics:       scholarly.Topics,
}

// keepsRemovals says of which entities, besides Works and Sources, the merged and deleted ids are kept. The old
// snapshots list very many authors so. A load that is about Works or Sources leaves them out, unless the store is to
// have any authors.
func (f *Family) keepsRemovals(stored [entityCount]int64) (keeps [entityCount]bool) {
	found := f.inventory.all
	loaded := f.sink.Totals().ByKey[sink.Loaded.Of(removalsKind)]
	hasMapped := found.hasMappedParts() || loaded[removedRecords(works)]+loaded[removedRecords(sources)] > 0
	for e := range entityCount {
		hasParts := slices.ContainsFunc(found.Parts, func(p part) bool { return p.Entity == e })
		keeps[e] = !hasMapped || hasParts || stored[e] > 0 || f.groups.Has(mentionedBy[e])
	}
	return keeps
}

// count adds an outcome to the summary.
func (f *Family) count(o *outcome) {
	f.sink.Count(sink.Superseded, recordsKind, o.superseded)
	f.sink.Count(sink.Replaced, string(source.OpenAlex), o.replaced)
	f.sink.Count(sink.Quads, recordsKind, o.lateQuads)
	for e := range entityCount {
		f.sink.Count(sink.Loaded.Of(recordsKind), e.String(), o.keptCopies[e])
		f.sink.Count(sink.LeftOut.Of(recordsKind), f.reasonToLeaveOut(), o.leftCopies[e])
		f.sink.Count(sink.Unneeded, recordsKind, o.leftCopies[e])
		f.sink.Count(sink.Loaded.Of(removalsKind), removedRecords(e), o.keptRemovals[e])
		f.sink.Count(sink.Quads, removalsKind, o.keptRemovals[e])
		f.sink.Count(sink.LeftOut.Of(removalsKind), e.String(), o.leftRemovals[e])
	}
}

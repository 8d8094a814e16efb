// Package openalex is the family of OpenAlex's formats: Works and Sources in the shapes of all years, the manifests of
// a snapshot, and the tables of the records that were merged or deleted.
//
// It keeps only the few fields that an analysis reads. A snapshot can hold several copies of a record, the API can give
// partial ones, and the store has another. Whatever the order of files and loads, each field comes from the latest
// copy that has it (latest.go, copy.go, replace.go). The parts are checked against their manifest (part.go,
// manifest.go, download.go), and what that means for the source is kept with the store (review.go).
package openalex

import (
	"context"
	"encoding/json"
	"errors"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

const (
	recordsKind  = "openalex"
	manifestKind = "openalex-manifest"
	removalsKind = "openalex-removed"
)

// Family reads OpenAlex during one load.
type Family struct {
	format.Defaults
	sink        *sink.Sink
	facts       *source.Facts
	replacesAll bool
	latest      *latestCopies
	inventory   inventory
	workers     []*workerState
}

type workerState struct {
	selector *selector // made on first use in the selecting pass
	unneeded int64
	entry    entry
}

// Formats returns the manifests, the records and the tables of removed ids.
func (f *Family) Formats() []format.Format {
	manifests := format.Format{Kind: manifestKind, Recognise: isManifest, Read: f.readManifest, Supplement: true}
	manifests.Source = source.OpenAlex
	records := format.Format{Kind: recordsKind, Recognise: Recognise, Read: f.readRecords, Selective: true}
	records.Source = source.OpenAlex
	removals := format.Table(removalsKind, isRemovedTable, f.readRemovedRow)
	removals.Source = source.OpenAlex
	removals.Supplement = true
	// Two columns tell it, which a user may have added to a table of another kind.
	removals.TriedLast = true
	return []format.Format{records, manifests, removals}
}

// Begin makes the state of the load and of each worker.
func (f *Family) Begin(load format.Load) {
	f.sink = load.Sink
	f.facts = load.Facts(source.OpenAlex)
	f.replacesAll = load.Replace
	f.latest = newLatestCopies(load)
	for range load.Workers {
		f.workers = append(f.workers, new(workerState))
	}
}

// Flush hands over the count of the records that were not needed, and closes the tallies of the documents.
func (f *Family) Flush() error {
	for _, worker := range f.workers {
		f.sink.Count(sink.Unneeded, recordsKind, worker.unneeded)
		worker.unneeded = 0
	}
	f.inventory.flush()
	return nil
}

// State returns the parts and the manifests that were just read.
func (f *Family) State() ([]byte, error) { return json.Marshal(f.inventory.flushed) }

// Restore takes up what an interrupted load had read.
func (f *Family) Restore(state []byte, entries iter.Seq2[[]byte, error]) error {
	var found findings
	if err := json.Unmarshal(state, &found); err != nil {
		return err
	}
	f.inventory.add(found)
	return f.latest.restore(entries)
}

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
	r := &replacer{sink: f.sink, replacesAll: f.replacesAll && found.Parts != nil}
	if err := f.sink.Before(func(before *graph.Snapshot) error { return f.write(ctx, before, r) }); err != nil {
		return err
	}
	f.sink.Count(sink.Superseded, recordsKind, r.superseded)
	f.sink.Count(sink.Replaced, string(source.OpenAlex), r.replaced)
	if found.Parts == nil && found.Manifests == nil {
		return nil
	}
	return f.reviewLoad(r.changes, known)
}

// markSelection returns the fingerprint of the PIDs that records were selected for, if any were.
func (f *Family) markSelection(ctx context.Context) (graph.Fingerprint, error) {
	if !f.sink.IsSelecting() || f.inventory.all.Parts == nil {
		return graph.Fingerprint{}, nil
	}
	// Even if no record was needed, an analysis must see that OpenAlex was loaded.
	mark := graph.Quad{S: ownGraph, P: graph.IRI(vocab.RDFType), O: graph.IRI(vocab.Stemma + "Selection"), G: ownGraph}
	if err := f.sink.Writer(0).Add(mark); err != nil {
		return graph.Fingerprint{}, err
	}
	return f.sink.KnownPIDs(ctx)
}

func (f *Family) write(ctx context.Context, before *graph.Snapshot, r *replacer) (err error) {
	r.before = before
	r.cursor = before.Cursor()
	defer func() { err = errors.Join(err, r.cursor.Close()) }()
	if r.replacesAll {
		return f.latest.write(ctx, r)
	}
	if r.graph, err = before.Lookup(ownGraph); err != nil {
		return err
	}
	fingerprints, err := before.Fingerprints(ctx)
	if err != nil {
		return err
	}
	for e := range entityCount {
		r.changes[e].earlier = fingerprints.OfClass(source.OpenAlexGroup, e.class()).Quads
	}
	return f.latest.write(ctx, r)
}

// Close releases the sorted records and the workers' cursors.
func (f *Family) Close() (err error) {
	f.latest.close()
	for _, worker := range f.workers {
		if worker.selector != nil {
			err = errors.Join(err, worker.selector.close())
		}
	}
	return err
}

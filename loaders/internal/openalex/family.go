// Package openalex is the family of OpenAlex's formats: its records in the shapes of all years, as JSON, as Parquet and
// as the website's CSV; the manifests of a snapshot; and the tables of the records that were merged or deleted.
//
// A record takes these steps:
//
//   - A reader (json.go, parquet.go, website.go) fills a Record by the one table of keys (keys.go). It reads only the
//     fields (fields.go) that the load's groups ask for.
//   - Unless it is not needed (needed.go), its statements are made (quads.go, groups.go) and sorted (entry.go,
//     latest.go). A snapshot can hold several copies of a record, the API can give partial ones, and the store has
//     another.
//   - Whatever the order of files and loads, each field is written from the latest copy that has it (copy.go,
//     replace.go). What that copy says of authors, organisations and topics is joined with their own records
//     (mentions.go, named.go).
//
// The parts are checked against their manifest (part.go, manifest.go, download.go), and what that means for the source
// is kept with the store (review.go).
package openalex

import (
	"encoding/json"
	"errors"
	"iter"
	"sync"

	"github.com/stemma-graph/stemma/loaders/internal/format"
	list "github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

const (
	recordsKind  = "openalex"
	exportKind   = "openalex-csv"
	manifestKind = "openalex-manifest"
	removalsKind = "openalex-removed"
)

// Family reads OpenAlex during one load.
type Family struct {
	format.Defaults
	sink        *sink.Sink
	facts       *source.Facts
	replacesAll bool
	neededOnly  bool
	list        *list.List
	join        *pidjoin.Join
	groups      scholarly.Groups
	// wanted are the fields that are read: those of the groups, and those by which the list selects.
	wanted   fieldSet
	keysRead func() [entityCount]*sink.Keys

	latest    *latestCopies
	known     knownPIDs
	inventory inventory
	workers   []*workerState
}

type workerState struct {
	describer
	record   Record
	selector *selector // made on first use in the selecting pass
	// These are counts that the sink does not have yet.
	unneeded, uncountedQuads int64
}

// Formats returns the records in their three editions, the manifests and the tables of removed ids.
func (f *Family) Formats() []format.Format {
	records := format.Format{Kind: recordsKind, Recognise: Recognise, Read: f.readRecords, Parquet: true}
	export := format.Format{Kind: exportKind, Recognise: isExport, Read: f.readExport}
	for _, selective := range []*format.Format{&records, &export} {
		selective.Source = source.OpenAlex
		selective.Selective = true
		selective.TakesList = true
	}
	manifests := format.Format{Kind: manifestKind, Recognise: isManifest, Read: f.readManifest, Supplement: true}
	manifests.Source = source.OpenAlex
	removals := format.Table(removalsKind, isRemovedTable, f.readRemovedRow)
	removals.Source = source.OpenAlex
	removals.Supplement = true
	// Two columns tell it, which a user may have added to a table of another kind.
	removals.TriedLast = true
	withoutIDs := format.Format{
		Kind:      "an export of OpenAlex's website without the ids of the Works",
		Recognise: isExportWithoutIDs,
		Refusal:   "export it again with the column Work ID",
	}
	return []format.Format{records, export, manifests, removals, withoutIDs}
}

// Begin makes the state of the load and of each worker.
func (f *Family) Begin(load format.Load) {
	f.sink = load.Sink
	f.facts = load.Facts(source.OpenAlex)
	f.replacesAll = load.Replace
	f.neededOnly = load.NeededOnly
	f.list = load.Needed
	f.join = load.Join
	f.groups = load.With(source.OpenAlex)
	kept := keptFields(f.groups)
	f.wanted = kept | listFields(f.list)
	f.keysRead = sync.OnceValue(func() (keys [entityCount]*sink.Keys) {
		for e := range entityCount {
			keys[e] = keysRead(kept & e.fields())
		}
		return keys
	})
	f.latest = newLatestCopies(load)
	f.known.memory = load.Memory / 8
	for range load.Workers {
		f.workers = append(f.workers, &workerState{describer: describer{kept: kept, onlyPIDs: f.join != nil}})
	}
}

// Flush hands over the workers' counts, and closes the tallies of the documents.
func (f *Family) Flush() error {
	for _, worker := range f.workers {
		f.sink.Count(sink.Unneeded, recordsKind, worker.unneeded)
		f.sink.Count(sink.Quads, recordsKind, worker.uncountedQuads)
		worker.unneeded, worker.uncountedQuads = 0, 0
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

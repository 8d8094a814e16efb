// Package openalex is the family of OpenAlex's formats: Works and Sources in the shapes of all years, and the tables
// of those that were merged or deleted.
//
// It keeps only the few fields that an analysis reads. A snapshot can hold several copies of a record, and the store
// another; whatever the order of files and loads, the latest copy is the one that stays (latest.go).
package openalex

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

const recordsKind = "openalex"

// Family reads OpenAlex during one load.
type Family struct {
	format.Defaults
	sink    *sink.Sink
	facts   *source.Facts
	latest  *latestCopies
	workers []*workerState
}

type workerState struct {
	selector *selector // made on first use in the selecting pass
	unneeded int64
	entry    []byte
}

// Formats returns the records and the tables of removed ids.
func (f *Family) Formats() []format.Format {
	records := format.Format{Kind: recordsKind, Recognise: Recognise, Read: f.readRecords, Selective: true}
	records.Source = source.OpenAlex
	removals := format.Table("openalex-removed", isRemovedTable, f.readRemovedRow)
	removals.Source = source.OpenAlex
	removals.Supplement = true
	// Two columns tell it, which a user may have added to a table of another kind.
	removals.TriedLast = true
	return []format.Format{records, removals}
}

// Begin makes the state of the load and of each worker.
func (f *Family) Begin(load format.Load) {
	f.sink = load.Sink
	f.facts = load.Facts(source.OpenAlex)
	f.latest = newLatestCopies(load)
	for range load.Workers {
		f.workers = append(f.workers, new(workerState))
	}
}

// Flush hands over the count of the records that were not needed.
func (f *Family) Flush() error {
	for _, worker := range f.workers {
		f.sink.Count(sink.Unneeded, recordsKind, worker.unneeded)
		worker.unneeded = 0
	}
	return nil
}

// State returns the predicates that the entries of the journal name by number.
func (f *Family) State() ([]byte, error) { return json.Marshal(f.latest.predicateIRIs()) }

// Restore takes up the records that an interrupted load had read.
func (f *Family) Restore(state []byte, entries iter.Seq2[[]byte, error]) error {
	var predicates []string
	if err := json.Unmarshal(state, &predicates); err != nil {
		return err
	}
	return f.latest.restore(predicates, entries)
}

// Finish writes the latest copy of each record.
func (f *Family) Finish(ctx context.Context) error {
	writer := f.sink.Writer(0)
	if f.sink.IsSelecting() && f.sink.Totals().ByKey[sink.Files][recordsKind] > 0 {
		// Even if no record was needed, an analysis must see that OpenAlex was loaded.
		selection := graph.IRI(vocab.Stemma + "Selection")
		err := writer.Add(graph.Quad{S: ownGraph, P: graph.IRI(vocab.RDFType), O: selection, G: ownGraph})
		if err != nil {
			return err
		}
		pids, err := f.sink.KnownPIDs(ctx)
		if err != nil {
			return err
		}
		const text = "--needed-only kept only the records with a PID that the store knew"
		f.facts.Note(source.Note{Kind: source.Selected, Text: text, PIDs: &pids})
	}
	return f.sink.Before(func(before *graph.Snapshot) error {
		superseded, err := f.latest.write(ctx, before, writer)
		f.sink.Count(sink.Superseded, recordsKind, superseded)
		return err
	})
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

func (f *Family) readRecords(d *sink.Document, w *input.Worker) error {
	return d.JSONRecords(w, func(w *input.Worker, text string, line int) error {
		return f.readRecord(d, w, text, line)
	})
}

// readRecord reads a record, or all those on a page of the API.
func (f *Family) readRecord(d *sink.Document, w *input.Worker, text string, line int) error {
	text = strings.TrimSpace(text)
	if text == "" {
		return nil
	}
	r, err := Parse(text)
	if err != nil {
		return d.Bad(line, "invalid record", err.Error())
	}
	counted := 0
	for _, result := range r.Results.Array() {
		line += strings.Count(text[counted:result.Index], "\n")
		counted = result.Index
		if err := f.readRecord(d, w, result.Raw, line); err != nil {
			return err
		}
	}
	if !r.ID.Matters() {
		return nil
	}
	if r.Nulls != nil {
		d.Warn(line, "null id", fmt.Sprintf("%v has null for %s in ids", r.ID, strings.Join(r.Nulls, ", ")))
	}
	needed, err := f.needs(w, &r)
	if err != nil {
		return err
	}
	s := d.Statements(w, ownGraph)
	if needed {
		sayRecord(s, &r)
	} else {
		f.workers[w.N].unneeded++ // but it still supersedes an earlier copy
	}
	d.CountQuads(w, len(s.Quads))
	return f.latest.add(f.workers[w.N], r.ID, versionOf(r.Updated), line, s.Quads)
}

// needs reports whether a record is to be kept, as all are outside the selecting pass.
func (f *Family) needs(w *input.Worker, r *Record) (bool, error) {
	if !f.sink.IsSelecting() {
		return true, nil
	}
	worker := f.workers[w.N]
	if worker.selector == nil {
		worker.selector = newSelector(f.sink.Known(w))
	}
	return worker.selector.needs(r)
}

func isRemovedTable(columns []string) bool {
	has := func(name string) bool { return slices.Contains(columns, name) }
	isMerged := has("id") && has("merge_into_id")
	isDeleted := has("deleted_date") && (has("work_id") || has("source_id") || has("id"))
	return isMerged || isDeleted
}

// readRemovedRow reads a row of merged_ids or deleted_ids. It is stored, so that a copy that is loaded later stays out.
func (f *Family) readRemovedRow(d *sink.Document, w *input.Worker, row table.Row) error {
	cell := row.Get("id") + row.Get("work_id") + row.Get("source_id")
	id, ok := ParseID(cell)
	if !ok {
		return d.Bad(row.Line, "invalid OpenAlex id", fmt.Sprintf("%.80q", cell))
	}
	if !id.Matters() {
		return nil
	}
	s := d.Statements(w, ownGraph)
	sayRemoval(s, id, row)
	d.CountQuads(w, 1)
	return f.latest.add(f.workers[w.N], id, removed, row.Line, s.Quads)
}

package openalex

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// document is a document of records that is being read.
type document struct {
	*sink.Document
	tally *documentTally
	// isSnapshot says that it is a part of a snapshot. Its records are whole, so a key that one lacks has no value.
	isSnapshot bool
	// noted is done when the summary has the note on other entities.
	noted sync.Once
}

func (f *Family) readRecords(in *sink.Document, w *input.Worker) error {
	// With --as, the manifests of a snapshot come here too.
	if isManifest(in.Document) {
		return f.readManifest(in, w)
	}
	d := &document{Document: in, tally: f.inventory.open(in.Document), isSnapshot: isPartition(pathOf(in.Place).folder)}
	return d.JSONRecords(w, func(w *input.Worker, text string, line int) error {
		return f.readValue(d, w, text, line)
	})
}

// readValue reads a record, or all those on a page of the API.
func (f *Family) readValue(d *document, w *input.Worker, text string, line int) error {
	text = strings.TrimSpace(text)
	if text == "" {
		return nil
	}
	r, err := Parse(text)
	if r.Results.Exists() {
		return f.readPage(d, w, text, r.Results, line)
	}
	d.tally.values.Add(1)
	if err != nil {
		return d.Bad(line, "invalid record", err.Error())
	}
	if r.Other != "" {
		d.LeftOut(w, r.Other)
		d.noted.Do(func() { d.Note("of OpenAlex, only Works and Sources are loaded") })
		return nil
	}
	d.warnOfValues(&r, line)
	d.PassedOverKeys(w, "", text, recordKeys[r.ID.entity()])
	return f.addCopy(d, w, &r, line)
}

// warnOfValues reports the values of a record that cannot be used as what they stand for.
func (d *document) warnOfValues(r *Record, line int) {
	if r.Date != "" && sink.Date(r.Date).IsString() {
		const detail = "%.40q in publication_date is not YYYY, YYYY-MM or YYYY-MM-DD, and is kept as text"
		d.Warn(line, "not a date", fmt.Sprintf(detail, r.Date))
	}
	if r.Updated != "" && versionOf(r.Updated) == undated {
		const detail = "%.40q in updated_date is not a date or a time, so any dated copy of the record wins over this"
		d.Warn(line, "not a date", fmt.Sprintf(detail, r.Updated))
	}
	for _, key := range r.notText {
		d.Warn(line, "invalid value", "the value of "+key+" is left out: it is not a string")
	}
}

func (f *Family) readPage(d *document, w *input.Worker, text string, results gjson.Result, line int) error {
	d.Envelope(w)
	d.PassedOverKeys(w, "", text, pageKeys)
	counted := 0
	for _, result := range results.Array() {
		line += strings.Count(text[counted:result.Index], "\n")
		counted = result.Index
		if err := f.readValue(d, w, result.Raw, line); err != nil {
			return err
		}
	}
	return nil
}

func (f *Family) addCopy(d *document, w *input.Worker, r *Record, line int) (err error) {
	whole := fieldsOf[r.ID.entity()]
	if d.isSnapshot || r.has|1<<updatedField == whole {
		r.has = whole
	}
	h := header{id: r.ID, version: versionOf(r.Updated), line: line, has: r.has}
	if !r.has.has(updatedField) {
		h.version = current
	}
	if h.need, err = f.needOf(w, r); err != nil {
		return err
	}
	d.tally.count(h)
	s := d.Statements(w, ownGraph)
	if h.need != discarded {
		sayRecord(s, r)
	}
	if h.need == needed {
		d.Loaded(w, r.ID.entity().String())
		d.CountQuads(w, len(s.Quads)+1) // with its class
	} else {
		f.workers[w.N].unneeded++
		d.LeftOut(w, "not needed")
		d.CountQuads(w, 0)
	}
	return f.addEntry(w, h, s.Quads)
}

func (f *Family) addEntry(w *input.Worker, h header, quads []graph.Quad) error {
	worker := f.workers[w.N]
	worker.entry = appendEntry(worker.entry[:0], h, quads)
	return f.latest.add(worker.entry)
}

// needOf tells whether a record is to be kept, as all are outside the selecting pass.
func (f *Family) needOf(w *input.Worker, r *Record) (_ need, err error) {
	if !f.sink.IsSelecting() {
		return needed, nil
	}
	worker := f.workers[w.N]
	if worker.selector == nil {
		if worker.selector, err = newSelector(f.sink.Known(w), f.replacesAll); err != nil {
			return needed, err
		}
	}
	return worker.selector.needOf(r)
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
	if other := otherEntity(cell); other != "" {
		d.LeftOut(w, other)
		return nil
	}
	id, ok := ParseID(cell)
	if !ok {
		return d.Bad(row.Line, "invalid OpenAlex id", fmt.Sprintf("%.80q", cell))
	}
	s := d.Statements(w, ownGraph)
	sayRemoval(s, id, row)
	d.Loaded(w, "merged or deleted "+id.entity().String())
	d.CountQuads(w, 1)
	return f.addEntry(w, header{id: id, version: removed, line: row.Line, has: fieldsOf[id.entity()]}, s.Quads)
}

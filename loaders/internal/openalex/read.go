package openalex

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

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
	// isExport says that it is the website's CSV, and hasRows that it is Parquet, which has rows in place of lines.
	isExport, hasRows bool
	// noted is done when the summary has the note on other entities.
	noted sync.Once
}

// place returns the line of a record and the detail of a problem with it, as a problem is reported.
func (d *document) place(line int, detail string) (int, string) {
	if d.hasRows {
		return 0, fmt.Sprintf("in row %d, %s", line, detail)
	}
	return line, detail
}

func (f *Family) readRecords(in *sink.Document, w *input.Worker) error {
	// With --as, the manifests of a snapshot come here too.
	if !in.IsParquet() && isManifest(in.Document) {
		return f.readManifest(in, w)
	}
	d := &document{Document: in, tally: f.inventory.open(in.Document), isSnapshot: isPartition(pathOf(in.Place).folder)}
	if in.IsParquet() {
		return f.readParquet(d, w)
	}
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
	r := &f.workers[w.N].record
	err := r.parse(text, f.wanted)
	if err == nil && r.results != "" {
		return f.readPage(d, w, text, r.results, line)
	}
	if err == nil && r.Other == "" && d.Explains() {
		d.PassedOverKeys(w, "", text, f.keysRead()[r.ID.entity()])
	}
	return f.addRecord(d, w, r, line, err)
}

var pageKeys = sink.KeysRead("results")

func (f *Family) readPage(d *document, w *input.Worker, text, results string, line int) error {
	d.Envelope(w)
	d.PassedOverKeys(w, "", text, pageKeys)
	line += strings.Count(text[:strings.Index(text, results)], "\n")
	counted := 0
	for _, result := range gjson.Parse(results).Array() {
		line += strings.Count(results[counted:result.Index], "\n")
		counted = result.Index
		if err := f.readValue(d, w, result.Raw, line); err != nil {
			return err
		}
	}
	return nil
}

// addRecord accounts for a record of any edition. fault, unless it is nil, says why the record is bad.
func (f *Family) addRecord(d *document, w *input.Worker, r *Record, line int, fault error) error {
	d.tally.values.Add(1)
	if fault != nil {
		line, detail := d.place(line, fault.Error())
		return d.Bad(line, "invalid record", detail)
	}
	if r.Other != "" {
		d.LeftOut(w, r.Other)
		d.noted.Do(func() { d.Note(otherEntitiesNote) })
		return nil
	}
	if len(r.authorships) > 0 {
		r.filled |= 1 << authorsField
	}
	d.Has(r.filled.groups())
	if err := f.addCopy(d, w, r, line); err != nil {
		return err
	}
	for _, o := range r.oddities {
		if o.fields&r.ID.entity().fields() != 0 {
			line, detail := d.place(line, o.detail)
			d.Warn(line, o.cause, detail)
		}
	}
	return nil
}

const otherEntitiesNote = "of OpenAlex, only Works, Sources, authors, institutions, funders, publishers and topics " +
	"are loaded"

// headerOf returns the header of a record's entry, but for its need.
func (d *document) headerOf(r *Record, updated version, line int) header {
	e := r.ID.entity()
	h := header{id: r.ID, version: updated, line: line, has: r.has, isExport: d.isExport}
	switch {
	case d.isSnapshot:
		h.has = e.fields()
	case d.isExport || basicFields[e]&^h.has == 1<<updatedField:
		// Nothing tells how old these are. An export may lie on a disk for years.
		h.has |= 1 << updatedField
	}
	if !h.has.has(updatedField) {
		h.version = current
	}
	return h
}

func (f *Family) addCopy(d *document, w *input.Worker, r *Record, line int) (err error) {
	worker := f.workers[w.N]
	updated := versionOf(r.updated)
	if r.updated != "" && updated == undated {
		const detail = "%.40q in updated_date is not a date or a time, so any dated copy of the record wins over this"
		r.warn(1<<updatedField, "not a date", fmt.Sprintf(detail, r.updated))
	}
	h := d.headerOf(r, updated, line)
	r.has = h.has
	if h.need, err = f.needOf(w, r); err != nil {
		return err
	}
	d.tally.count(h)
	worker.begin(h)
	if h.need != discarded {
		worker.sayRecord(r, updated)
	}
	quads := 0
	switch h.need {
	case needed:
		d.Loaded(w, r.ID.entity().String())
		quads = worker.statements + 1 // with its class
		if d.isExport && basicFields[works]&^h.has != 0 {
			quads++ // and the list of what it lacks
		}
	case undecided:
		d.Envelope(w)
	default:
		worker.unneeded++
		d.LeftOut(w, f.reasonToLeaveOut())
	}
	if f.replacesAll && !r.ID.entity().isMapped() {
		// Counted through the document, these would have --replace take out all Works for a file of authors.
		worker.uncountedQuads += int64(quads)
	} else {
		d.CountQuads(w, quads)
	}
	if h.need == discarded && !r.ID.entity().isMapped() {
		return nil
	}
	return f.latest.add(worker.entry)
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
	id, other := classify(cell)
	if other != "" {
		d.LeftOut(w, other)
		return nil
	}
	if id == (ID{}) {
		return d.Bad(row.Line, "invalid OpenAlex id", fmt.Sprintf("%.80q", cell))
	}
	h := header{id: id, version: removed, line: row.Line, has: id.entity().fields()}
	if id.entity().isMapped() {
		d.Loaded(w, removedRecords(id.entity()))
		d.CountQuads(w, 1)
	} else {
		h.need = undecided
		d.Envelope(w)
		d.CountQuads(w, 0)
	}
	worker := f.workers[w.N]
	worker.begin(h)
	worker.sayRemoval(row)
	return f.latest.add(worker.entry)
}

func removedRecords(e entity) string { return "merged or deleted " + e.String() }

package enrichment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules"
)

// MARCOutput takes what becomes of the records of Selection.Files.
type MARCOutput struct {
	// Records, unless it is nil, takes the files with their changes, as marc.Files.Rewrite writes them.
	Records io.Writer
	// Accept, unless it is nil, is told their serialisation first.
	Accept func(marc.Format) error
	// Visit, unless it is nil, is told of each class that a record gains.
	Visit func(Addition) error
}

// EnrichMARC is Enrich for the records of Selection.Files. Each class becomes a field that is linked to an 883.
// A record that cannot be read or changed is reported, and is written as it came.
func EnrichMARC(ctx context.Context, env rules.Env, opts PatchOptions, out MARCOutput) (Counts, error) {
	ctx = env.Context(ctx)
	e, err := beginEnrichment(ctx, env, opts)
	if err != nil {
		return Counts{}, err
	}
	defer e.close()
	w := &marcWriter{model: e.model, out: out}
	if env.Keeps() {
		w.facts = e.facts
	}
	w.decide = func(r *record) (removed []targetField, added []candidate, err error) {
		if !opts.mayGain(r) {
			return nil, nil, nil
		}
		fields, err := e.fieldsOf(r)
		return nil, e.wanted(e.candidates(r), e.classesOf(r, fields), opts.LeavesOnly), err
	}
	if err := w.write(ctx, opts.Selection); err != nil {
		return Counts{}, err
	}
	return w.counts, e.keep(ctx, env)
}

// ReviseMARC is Revise for the records of Selection.Files, which it writes as EnrichMARC does.
func ReviseMARC(ctx context.Context, env rules.Env, opts ReviseOptions, out MARCOutput) (Counts, error) {
	ctx = env.Context(ctx)
	m, err := openRevision(ctx, env, opts)
	if err != nil {
		return Counts{}, err
	}
	defer m.close()
	w := &marcWriter{model: m, out: out}
	w.decide = func(r *record) (removed []targetField, added []candidate, err error) {
		if !m.isRevisable(r) {
			return nil, nil, nil
		}
		v, err := m.recompute(r, opts.PatchOptions)
		removed, added = v.changes()
		return removed, added, err
	}
	err = w.write(ctx, opts.Selection)
	return w.counts, err
}

// marcWriter changes the records of some files as they stream by.
type marcWriter struct {
	*model
	out    MARCOutput
	decide func(*record) (removed []targetField, added []candidate, err error)
	// facts is nil if none are kept.
	facts  *facts
	counts Counts
}

func (w *marcWriter) write(ctx context.Context, selection Selection) error {
	if selection.Files == nil {
		return errors.New("no files of MARC records are named")
	}
	selector, err := w.newSelector(selection)
	if err != nil {
		return err
	}
	date := time.Now().UTC().Format("20060102")
	entries := entryReader{warn: w.warn}
	visit := func(entry *marc.Entry) error {
		r := entries.read(entry)
		if r == nil {
			return nil
		}
		r.targets = w.takeFields(&r.record, r.fields)
		w.tally.add(&r.record)
		if !selector.takes(&r.record) {
			return nil
		}
		w.counts.Selected++
		return w.change(r, date)
	}
	if w.out.Records == nil {
		err = selection.Files.Read(ctx, visit)
	} else {
		err = selection.Files.Rewrite(ctx, w.out.Records, w.accept, visit)
	}
	if err != nil {
		return err
	}
	w.counts.Unchanged += entries.passed
	selector.warnOfUnseen()
	return w.sumUpRecords()
}

func (w *marcWriter) accept(format marc.Format) error {
	if w.out.Accept == nil {
		return nil
	}
	return w.out.Accept(format)
}

func (w *marcWriter) change(r *marcRecord, date string) error {
	removed, added, err := w.decide(&r.record)
	err = cmp.Or(err, w.scratch.failure())
	if err != nil || len(removed)+len(added) == 0 {
		return err
	}
	if fault := r.entry.Apply(w.marcChange(r, removed, added, date)); fault != nil {
		w.warn(fault.Cause, "%s: %s: %s", r.entry.Place, r.name(), fault.Detail)
		w.counts.Unchanged++
		return nil //nolint:nilerr // the record is written as it was, with a warning
	}
	w.counts.addPatch(len(removed), added)
	if w.facts != nil {
		var found batchFacts
		found.add(r.ppn, added)
		if err := w.facts.add(found); err != nil {
			return err
		}
	}
	if w.out.Visit == nil {
		return nil
	}
	for _, c := range added {
		if err := w.out.Visit(c.addition(r.ppn)); err != nil {
			return err
		}
	}
	return nil
}

// entryReader turns the entries of MARC files into records.
type entryReader struct {
	warn func(cause, format string, args ...any)
	// count is the number of entries so far, and passed that of those which could not be used.
	count  int
	passed int64
}

// read returns nil for an entry that is no title record in MARC 21.
func (e *entryReader) read(entry *marc.Entry) *marcRecord {
	e.count++
	fault := entry.Fault
	if fault == nil && entry.IsUNIMARC() {
		fault = &marc.RecordError{Number: entry.Number, Offset: entry.Offset, Cause: "UNIMARC"}
		fault.Detail = "only MARC 21 has its classes read"
	}
	if fault != nil {
		const text = "%s, record %d at offset %d is left as it is: %s"
		e.warn(fault.Cause, text, entry.Place, fault.Number, fault.Offset, fault.Detail)
		e.passed++
		return nil
	}
	if !entry.IsBibliographic() {
		return nil
	}
	r := &marcRecord{record: record{isMARC: true, number: e.count}, entry: entry}
	r.ppn = marcID(entry.ID(), "#"+strconv.Itoa(e.count))
	r.fields, r.indexes = notation.MARCFields(entry.Record)
	return r
}

// marcID returns field 001 as one line, or else another name.
func marcID(id, otherwise string) string {
	return cmp.Or(strings.Join(strings.FieldsFunc(id, unicode.IsControl), " "), otherwise)
}

// eachRecordInFiles visits the records of MARC files in their order.
func eachRecordInFiles(
	ctx context.Context, files *marc.Files, warn func(string, string, ...any), visit func(*marcRecord) error,
) error {
	entries := entryReader{warn: warn}
	hasRecords := false
	err := files.Read(ctx, func(entry *marc.Entry) error {
		r := entries.read(entry)
		if r == nil {
			return nil
		}
		hasRecords = true
		return visit(r)
	})
	if err == nil && !hasRecords {
		return fmt.Errorf("there are no title records in MARC 21 in %s", strings.Join(files.Paths, ", "))
	}
	return err
}

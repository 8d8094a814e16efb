// Package bib takes from records in MARC 21, UNIMARC and PICA+ the few values that describe a publication: its id,
// titles, publishers, dates and PIDs, and for a comparison its authors, venue, pages, edition and volume. A FieldMap
// says where they stand. Loading and comparing both go through it, so they see the same values.
package bib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// Reader describes the records under one path, in order.
type Reader struct {
	Fields FieldMap
	// Visit gets each record's description. One without an id has # and its number.
	Visit func(Description) error
	// Skip is told of a record that cannot be read, and Warn of an oddity.
	Skip func(at input.Place, cause, detail string) error
	Warn func(at input.Place, cause, detail string)

	seen, usable int
	callerErr    error // of Visit or Skip
}

// Read reads a file, folder or archive, or stdin for the path "-". It fails if no record there can be read.
func (r *Reader) Read(ctx context.Context, path string, stdin io.Reader) error {
	err := input.WalkInOrder(ctx, path, stdin, r.readDocument)
	if r.callerErr != nil {
		return r.callerErr // it has no place in the file
	}
	if err == nil && r.usable == 0 {
		return fmt.Errorf("%s holds no MARC or PICA record that can be read", path)
	}
	return err
}

func (r *Reader) take(d Description) error {
	r.seen++
	r.usable++
	if d.ID == "" {
		d.ID = fmt.Sprint("#", r.seen)
	}
	r.callerErr = r.Visit(d)
	return r.callerErr
}

func (r *Reader) readDocument(d *input.Document) error {
	deleted := 0
	events := Events{
		Skip: func(cause, detail string) error {
			r.seen++
			r.callerErr = r.Skip(d.Place, cause, detail)
			return r.callerErr
		},
		Warn: func(w warning.Warning) { r.Warn(d.Place, w.Cause, w.Detail) },
		Deleted: func() {
			r.seen++
			deleted++
		},
	}
	err := r.readRecords(d, events)
	if deleted > 0 {
		r.Warn(d.Place, "deleted records", fmt.Sprintf("those marked as deleted are left out (%d)", deleted))
	}
	return err
}

func (r *Reader) readRecords(d *input.Document, events Events) error {
	inMARC, inPICA := recognise(d)
	if inMARC != "" {
		visit := func(record marc.Record, format string, description Description) error {
			r.Fields.addDetails(&description, format, record.Fields)
			return r.take(description)
		}
		return EachMARC(d, inMARC, r.Fields, visit, events)
	}
	if inPICA != "" {
		return eachPICA(d, inPICA, r.Fields, r.take, events)
	}
	refused := cmp.Or(d.Unsupported(), d.UnsupportedText())
	misnamed := d.Misnamed()
	switch {
	case refused != nil && (d.Named || misnamed != nil):
		return refused
	case refused != nil:
		r.Warn(d.Place, "ignored file", refused.Error())
		return nil
	case misnamed != nil:
		return misnamed
	case !d.Named:
		r.Warn(d.Place, "ignored file", "it is not MARC or PICA")
		return nil
	case d.IsEmpty():
		return errors.New("it is empty")
	}
	return errors.New("it holds no records in ISO 2709, MARCXML, MARC-in-JSON, .mrk, Aleph sequential or PICA+")
}

// Events are told of all in a document that is not a usable record.
type Events struct {
	// Skip gets a record that cannot be read. Its error ends the reading.
	Skip func(cause, detail string) error
	Warn warning.Handler
	// Deleted is called for each record that is marked as deleted.
	Deleted func()
}

// EachMARC visits the bibliographic records of a document, each with "marc21" or "unimarc" and its description.
func EachMARC(
	text io.Reader,
	serialisation marc.Format,
	fields FieldMap,
	visit func(record marc.Record, format string, description Description) error,
	events Events,
) error {
	reader := marc.Reader{Deleted: events.Deleted, Warn: events.Warn}
	for record, err := range reader.Read(text, serialisation) {
		format := ""
		fault, isFault := errors.AsType[*marc.RecordError](err)
		if err == nil {
			format, fault = marcFormatOf(record)
		} else if !isFault {
			return err
		}
		if fault != nil {
			if err := events.Skip(fault.Cause, strings.TrimPrefix(fault.Error(), fault.Cause+": ")); err != nil {
				return err
			}
			continue
		}
		description := fields.describe(format, record.Fields)
		if garbled := description.twiceEncodedText(); garbled != "" {
			place := fmt.Sprintf("record %d at offset %d", record.Number, record.Offset)
			detail := fmt.Sprintf("%s: %.60q is taken as it stands", place, garbled)
			events.Warn(warning.Warning{Cause: "text encoded twice", Detail: detail})
		}
		if err := visit(record, format, description); err != nil {
			return err
		}
	}
	return nil
}

// eachPICA visits the descriptions of a document's records. Their fields get the shape of MARC's, so that one kind of
// map serves both.
func eachPICA(
	text io.Reader,
	serialisation pica.Format,
	fields FieldMap,
	visit func(Description) error,
	events Events,
) error {
	var (
		converted []marc.Field
		subfields []marc.Subfield
	)
	reader := pica.Reader{Deleted: events.Deleted, Warn: events.Warn}
	for record, err := range reader.Read(text, serialisation) {
		if fault, ok := errors.AsType[*pica.RecordError](err); ok {
			err = events.Skip("broken record", fault.Error())
		} else if err == nil {
			converted = converted[:0]
			subfields = subfields[:0]
			for _, f := range record.Fields {
				first := len(subfields)
				for _, s := range f.Subfields {
					subfields = append(subfields, marc.Subfield(s))
				}
				converted = append(converted, marc.Field{Tag: f.Tag, Subfields: subfields[first:]})
			}
			description := fields.describe("pica", converted)
			fields.addDetails(&description, "pica", converted)
			err = visit(description)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

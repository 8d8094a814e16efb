// Package bib takes from records in MARC 21, UNIMARC and PICA+ the few values that describe a publication: its id,
// titles, publishers, dates and PIDs. A FieldMap says where they stand. Loading and comparing both go through it, so
// they see the same values.
package bib

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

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
	skip := func(cause, detail string) error {
		r.seen++
		r.callerErr = r.Skip(d.Place, cause, detail)
		return r.callerErr
	}
	warn := func(cause, detail string) { r.Warn(d.Place, cause, detail) }
	if serialisation, ok := marc.Recognise(d.Head); ok {
		visit := func(_ marc.Record, _ string, description Description) error { return r.take(description) }
		return EachMARC(d, serialisation, r.Fields, visit, skip, warn)
	}
	if serialisation, ok := pica.Recognise(d.Head); ok {
		return eachPICA(d, serialisation, r.Fields, r.take, skip)
	}
	switch err := d.Misnamed(); {
	case err != nil:
		return err
	case !d.Named:
		warn("ignored file", "it is not MARC or PICA")
		return nil
	case d.IsEmpty():
		return errors.New("it is empty")
	}
	return errors.New("it holds no records in ISO 2709, MARCXML, MARC-in-JSON or PICA+")
}

// EachMARC visits the bibliographic records of a document, each with "marc21" or "unimarc" and its description.
func EachMARC(
	text io.Reader,
	serialisation marc.Format,
	fields FieldMap,
	visit func(record marc.Record, format string, description Description) error,
	skip func(cause, detail string) error,
	warn func(cause, detail string),
) error {
	for record, err := range marc.Read(text, serialisation) {
		format := ""
		fault, isFault := errors.AsType[*marc.RecordError](err)
		if err == nil {
			format, fault = marcFormatOf(record)
		} else if !isFault {
			return err
		}
		if fault != nil {
			if err := skip(fault.Cause, strings.TrimPrefix(fault.Error(), fault.Cause+": ")); err != nil {
				return err
			}
			continue
		}
		description := fields.describe(format, record.Fields)
		if garbled := description.twiceEncodedText(); garbled != "" {
			place := fmt.Sprintf("record %d at offset %d", record.Number, record.Offset)
			warn("text encoded twice", fmt.Sprintf("%s: %.60q is taken as it stands", place, garbled))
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
	skip func(cause, detail string) error,
) error {
	var (
		converted []marc.Field
		subfields []marc.Subfield
	)
	for record, err := range pica.Read(text, serialisation) {
		if fault, ok := errors.AsType[*pica.RecordError](err); ok {
			err = skip("broken record", fault.Error())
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
			err = visit(fields.describe("pica", converted))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package loaders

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

// BibFile is a file, folder or archive of MARC 21, UNIMARC or PICA+ records.
type BibFile struct {
	Path   string
	Fields FieldMap
	// Stdin is read for the path "-". The default is os.Stdin.
	Stdin io.Reader
}

// Read visits the records in order. One that must be skipped is given to skip
// instead, and warn is told of oddities. A record without an id gets # and its number.
func (f BibFile) Read(
	ctx context.Context, visit func(BibRecord) error, skip func(Problem) error, warn func(Problem),
) error {
	r := &bibReader{fields: f.Fields, visit: visit, skip: skip, warn: warn}
	err := walkInOrder(ctx, f.Path, f.Stdin, r.document)
	if r.stopped != nil {
		return r.stopped // it is the caller's own, and has no place in the file
	} else if err == nil && r.usable == 0 {
		return fmt.Errorf("%s holds no MARC or PICA record that can be read", f.Path)
	}
	return err
}

type bibReader struct {
	fields FieldMap
	visit  func(BibRecord) error
	skip   func(Problem) error
	warn   func(Problem)

	seen, usable int
	stopped      error
}

func (b *bibReader) document(d *input.Document) error {
	problem := func(cause, detail string) Problem {
		return Problem{File: d.Place.File, Members: d.Place.Members, Cause: cause, Detail: detail}
	}
	take := func(r BibRecord) error {
		b.seen++
		b.usable++
		if r.ID == "" {
			r.ID = fmt.Sprint("#", b.seen)
		}
		b.stopped = b.visit(r)
		return b.stopped
	}
	skip := func(cause, detail string) error {
		b.seen, b.stopped = b.seen+1, b.skip(problem(cause, detail))
		return b.stopped
	}
	if format, ok := marc.Recognise(d.Head); ok {
		warn := func(cause, detail string) { b.warn(problem(cause, detail)) }
		return eachMARC(d, format, b.fields, func(_ marc.Record, _ string, r BibRecord) error { return take(r) }, skip,
			warn)
	}
	if format, ok := pica.Recognise(d.Head); ok {
		return eachPICATitle(d, format, b.fields, take, skip)
	}
	switch err := d.Misnamed(); {
	case err != nil:
		return err
	case !d.Named:
		b.warn(problem("ignored file", "it is not MARC or PICA"))
		return nil
	case d.Complete && strings.TrimSpace(d.Head) == "":
		return errors.New("it is empty")
	}
	return errors.New("it holds no records in ISO 2709, MARCXML, MARC-in-JSON or PICA+")
}

// eachMARC visits the bibliographic records of a document with the name of their format.
func eachMARC(
	text io.Reader,
	serialisation marc.Format,
	fields FieldMap,
	visit func(marc.Record, string, BibRecord) error,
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
			err = skip(fault.Cause, strings.TrimPrefix(fault.Error(), fault.Cause+": "))
		} else {
			r := fields.extract(format, record.Fields)
			if garbled := r.twiceEncodedText(); garbled != "" {
				warn(
					causeTwiceEncoded,
					fmt.Sprintf("record %d at offset %d: %.60q is taken as it stands",
						record.Number, record.Offset, garbled),
				)
			}
			err = visit(record, format, r)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func eachPICATitle(
	text io.Reader,
	serialisation pica.Format,
	fields FieldMap,
	visit func(BibRecord) error,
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
			err = visit(fields.extract("pica", converted))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package marc

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Files are files, folders and archives of records. Warnings about them go to the handler of the context.
type Files struct {
	Paths []string
	// Stdin is read for the path "-". The default is os.Stdin.
	Stdin io.Reader `json:"-"`
}

// Entry is a record of some Files. It is valid during its visit.
type Entry struct {
	Record
	// Place names its file.
	Place string
	// Fault, unless it is nil, says why it cannot be read. The Record is then empty.
	Fault *RecordError

	document *document
}

// Apply changes the record in the output, at most once. If it cannot, the record stays as it is and Apply says why.
func (e *Entry) Apply(c Change) *RecordError {
	if e.Fault != nil {
		return e.Fault
	}
	fault := c.check(e.Record)
	if fault == nil {
		fault = e.document.apply(e.Record, c)
	}
	if fault != nil {
		fault.Number, fault.Offset = e.Number, e.Offset
	}
	return fault
}

// Read visits the records in order. A change is only tried.
func (f Files) Read(ctx context.Context, visit func(*Entry) error) error {
	return (&rewriter{out: io.Discard, visit: visit}).walk(ctx, f)
}

// Rewrite visits the records in order, and copies the files to a writer with the changes that visit applies. All else
// stays byte for byte, also what cannot be read. accept, unless it is nil, is told the serialisation first.
//
// The files must be of one serialisation, and not JSON. If there can be several, the output is in UTF-8, and MARCXML
// becomes one collection.
func (f Files) Rewrite(ctx context.Context, w io.Writer, accept func(Format) error, visit func(*Entry) error) error {
	if accept == nil {
		accept = func(Format) error { return nil }
	}
	out := bufio.NewWriterSize(w, 64<<10)
	r := &rewriter{out: out, accept: accept, visit: visit, joins: f.maybeSeveral()}
	if err := r.walk(ctx, f); err != nil {
		return err
	}
	if r.joins && r.format == XML {
		_, _ = out.WriteString(collectionEnd) // Flush returns the error
	}
	return out.Flush()
}

func (f Files) maybeSeveral() bool {
	if len(f.Paths) != 1 {
		return true
	}
	info, err := os.Stat(f.Paths[0])
	return err == nil && info.IsDir() || input.File{Path: f.Paths[0]}.IsArchive()
}

// rewriter answers one call of Read or Rewrite.
type rewriter struct {
	out   io.Writer
	visit func(*Entry) error
	// accept is nil if nothing is written.
	accept func(Format) error
	// joins says that the output may be made of several documents.
	joins bool
	// format is that of the documents so far.
	format Format
}

func (r *rewriter) walk(ctx context.Context, f Files) error {
	for _, path := range f.Paths {
		err := input.WalkInOrder(ctx, path, f.Stdin, func(d *input.Document) error { return r.take(ctx, d) })
		if err != nil {
			return err
		}
	}
	if r.format == "" {
		return fmt.Errorf("there are no MARC records in %s", strings.Join(f.Paths, ", "))
	}
	return nil
}

func (r *rewriter) take(ctx context.Context, d *input.Document) error {
	format, isMARC := Recognise(d.Head)
	for !isMARC && d.Extend() {
		format, isMARC = Recognise(d.Head)
	}
	switch {
	case isMARC:
	case d.HeadErr() != nil:
		return d.HeadErr()
	case d.Named && !d.IsEmpty():
		return errors.New("it is not MARC in ISO 2709, MARCXML, .mrk, Aleph sequential or JSON; " +
			"PICA+ and tables of subjects are read by stemma load or --data")
	default:
		warning.Report(ctx, "not MARC", "%s holds no MARC records, and is left out", d.Place)
		return nil
	}
	separator, err := r.admit(format)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(r.out, separator); err != nil {
		return err
	}
	return r.copyDocument(ctx, d, format)
}

// admit checks that a document can follow those before it, and returns what must stand before it.
func (r *rewriter) admit(format Format) (separator string, err error) {
	earlier := r.format
	r.format = format
	switch {
	case r.accept == nil:
		return "", nil
	case format == JSON:
		return "", errors.New("MARC-in-JSON can be read but not written; export the records as MARCXML or ISO 2709")
	case earlier == "" && format == XML && r.joins:
		return collectionStart, r.accept(format)
	case earlier == "":
		return "", r.accept(format)
	case earlier != format:
		return "", fmt.Errorf("it is %s, and cannot share an output with %s; run the command for each", format, earlier)
	case !r.joins:
		return "", errors.New("it is the second file of an archive that is not named as one; unpack or rename that")
	}
	return "", nil
}

const byteOrderMark = "\ufeff"

// savedAs returns the byte-order mark that a document had, as text, and its encoding unless that is UTF-8.
func savedAs(signature string) (mark string, wide encoding.Encoding) {
	has := func(start string) bool { return strings.HasPrefix(signature, start) }
	isZero := func(i int) bool { return len(signature) == 4 && signature[i] == 0 }
	switch {
	case has(byteOrderMark):
		return byteOrderMark, nil
	case has("\xff\xfe\x00\x00"):
		return byteOrderMark, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return byteOrderMark, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"):
		return byteOrderMark, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"):
		return byteOrderMark, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !isZero(0) && isZero(1) && !isZero(2) && isZero(3):
		return "", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case isZero(0) && !isZero(1) && isZero(2) && !isZero(3):
		return "", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return "", nil
}

// copyDocument copies a document, in the encoding that it had unless it is joined to others.
func (r *rewriter) copyDocument(ctx context.Context, d *input.Document, format Format) (err error) {
	doc := &document{format: format, place: d.Place.String(), copier: copier{from: d, to: r.out}}
	mark, saved := savedAs(d.Signature)
	if format == XML {
		var declared encoding.Encoding
		if doc.copier.from, declared, err = decodeXML(d); err != nil {
			return err
		}
		if declared != nil {
			saved = declared
			mark = ""
		}
	}
	if r.joins || r.accept == nil {
		return doc.copy(ctx, r.visit, r.joins)
	}
	if saved != nil {
		encoder := transform.NewWriter(r.out, saved.NewEncoder())
		defer func() { err = cmp.Or(err, encoder.Close()) }()
		doc.copier.to = encoder
	}
	doc.copier.write([]byte(mark))
	return doc.copy(ctx, r.visit, false)
}

// document is one file while it is copied.
type document struct {
	format Format
	place  string
	copier copier
	stream stream
}

// copy visits the records, and writes the document. isJoined makes it fit to stand between others.
func (d *document) copy(ctx context.Context, visit func(*Entry) error, isJoined bool) (err error) {
	d.stream.reader.Warn = func(w warning.Warning) { warning.Report(ctx, w.Cause, "%s: %s", d.place, w.Detail) }
	d.stream.yield = func(r Record, readErr error) bool {
		fault, isFault := errors.AsType[*RecordError](readErr)
		if readErr != nil && !isFault {
			err = readErr
			return false
		}
		entry := Entry{Record: r, Place: d.place, Fault: fault, document: d}
		err = cmp.Or(visit(&entry), ctx.Err())
		if isFault {
			r.Offset = fault.Offset
		}
		// The end of a record is not known in all forms, but all before its start is done with.
		d.copier.copyUpTo(r.Offset)
		return err == nil
	}
	in := bufio.NewReaderSize(&d.copier, 64<<10)
	isUnwrapped := false
	if isJoined && d.format == XML {
		head, _ := in.Peek(in.Size()) // an error comes again with the next read
		var length int
		length, isUnwrapped = xmlOpening(head)
		d.copier.takeUpTo(int64(length))
	}
	d.stream.read(in, d.format)
	if err != nil {
		return err
	}
	rest := d.copier.takeUpTo(d.copier.end())
	if isUnwrapped {
		rest = withoutEndTag(rest)
	}
	d.copier.write(rest)
	if isJoined {
		d.copier.write([]byte(d.missingEnd(string(rest))))
	}
	return d.copier.err
}

// missingEnd returns what must follow the end of a document, so that its last record does not run into another.
func (d *document) missingEnd(end string) string {
	ending := "\n"
	if strings.Contains(end, "\r\n") {
		ending = "\r\n"
	}
	switch {
	case d.format != MRK && d.format != Aleph, strings.HasSuffix(end, ending+ending):
		return ""
	case d.format == MRK && !strings.HasSuffix(end, ending):
		return ending + ending
	case d.format == MRK || !strings.HasSuffix(end, ending):
		return ending
	}
	return ""
}

// apply changes the record that has just been read.
func (d *document) apply(r Record, c Change) *RecordError {
	switch {
	case d.format == JSON:
		return nil
	case d.stream.packing > 0:
		return unchangeable("it is packed as a string; ask the server for recordPacking=xml")
	case d.format == ISO2709:
		text := d.stream.isoText
		changed, fault := changeISO(text, r, c)
		if fault == nil {
			d.copier.apply(splice{span{r.Offset, r.Offset + int64(len(text))}, changed})
		}
		return fault
	}
	text := textRecord{
		Record: r,
		format: d.format,
		text:   d.copier.held.Bytes(),
		base:   d.copier.base,
		spans:  d.stream.spans,
	}
	d.copier.apply(text.splices(c)...)
	return nil
}

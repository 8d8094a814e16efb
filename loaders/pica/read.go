package pica

import (
	"cmp"
	"fmt"
	"io"
	"iter"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// RecordError is a broken record. Line is where the fault is, or 0 in PICA Binary.
type RecordError struct {
	Number, Line int
	Err          error
}

func (e *RecordError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("record %d: %v", e.Number, e.Err)
	}
	return fmt.Sprintf("record %d, line %d: %v", e.Number, e.Line, e.Err)
}

func (e *RecordError) Unwrap() error { return e.Err }

// Reader reads records, and tells of what is not in them. Each of its fields may be nil.
type Reader struct {
	// Deleted is called in place of a record that OAI-PMH marks as deleted.
	Deleted func()
	// Warn is told of text that is not read, and of doubts about the whole document.
	Warn warning.Handler
}

// Read streams the records of a text in UTF-8. A broken record comes as a
// *RecordError, and reading goes on after it. Any other error is the last.
func Read(r io.Reader, format Format) iter.Seq2[Record, error] { return Reader{}.Read(r, format) }

// Read is like the function of that name.
func (reader Reader) Read(r io.Reader, format Format) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		b := &builder{reader: reader, yield: yield}
		var err error
		switch format {
		case Plain, Download:
			err = b.readLines(r, format == Download)
		case Normalized, Binary:
			err = b.readNormalized(r, format == Binary)
		case Import:
			err = b.readImport(r)
		case XML:
			err = b.readXML(r)
		case JSON:
			err = b.readJSON(r)
		default:
			err = fmt.Errorf("%q is not a serialisation of PICA", format)
		}
		if err != nil && !b.stopped {
			yield(Record{}, err)
		}
	}
}

// builder collects the fields of a record, or its first fault.
type builder struct {
	reader  Reader
	yield   func(Record, error) bool
	stopped bool

	record Record
	open   bool
	fault  *RecordError
	size   int // of the last record, as a guess at the next
	bytes  int // of this record, as PICA Plain would take them
}

func (b *builder) start(line int) {
	if !b.open {
		b.record = Record{Fields: make([]Field, 0, b.size+2), Number: b.record.Number + 1, Line: line}
		b.open = true
	}
}

// add adds a field, or the fault that its parser found.
func (b *builder) add(line int, f Field, err error) {
	size := fieldBytes
	for _, s := range f.Subfields {
		size += subfieldBytes + len(s.Value)
	}
	b.grow(line, size)
	b.addCounted(line, f, err)
}

// What PICA Plain takes beside the values.
const fieldBytes, subfieldBytes = 6, 2

// grow ends the reading if the record becomes too long.
func (b *builder) grow(line, bytes int) {
	b.bytes += bytes
	if b.bytes > limit.Markup && !b.stopped {
		b.yield(Record{}, fmt.Errorf("line %d: %w", line, limit.TooLong("the record", limit.Markup)))
		b.stopped = true
	}
}

// addCounted is add for a field that grow has been told of.
func (b *builder) addCounted(line int, f Field, err error) {
	b.start(line)
	if err == nil {
		err = f.check()
	}
	if err == nil {
		b.record.Fields = append(b.record.Fields, f)
	} else {
		b.fault = cmp.Or(b.fault, &RecordError{b.record.Number, line, err})
	}
}

func (b *builder) end() {
	if !b.open || b.stopped {
		return
	}
	if err := b.record.check(); err != nil && b.fault == nil {
		b.fault = &RecordError{b.record.Number, b.record.Line, err}
	}
	if b.fault != nil {
		b.stopped = !b.yield(Record{}, b.fault)
	} else {
		b.stopped = !b.yield(b.record, nil)
	}
	b.discard()
}

// passDeleted ends the open record, which is marked as deleted.
func (b *builder) passDeleted() {
	b.discard()
	if b.reader.Deleted != nil {
		b.reader.Deleted()
	}
}

// discard makes room for the next record.
func (b *builder) discard() {
	b.open = false
	b.fault = nil
	b.bytes = 0
	b.size = min(len(b.record.Fields), 256)
}

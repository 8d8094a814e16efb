package marc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
)

// Reader reads records, and tells of what is not in them. Each of its fields may be nil.
type Reader struct {
	// Deleted is called in place of a record that OAI-PMH or Aleph marks as deleted.
	Deleted func()
	// Warn is told of a record that was read in spite of a fault, and of doubts about the whole document.
	Warn warning.Handler
}

// Read streams records. One that is broken, or whose character set cannot be
// decoded, comes as a *RecordError, and reading goes on. Any other error is the last.
func Read(r io.Reader, format Format) iter.Seq2[Record, error] { return Reader{}.Read(r, format) }

// Read is like the function of that name.
func (reader Reader) Read(r io.Reader, format Format) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		s := &stream{reader: reader, yield: yield}
		if format == XML {
			decoded, _, err := decodeXML(r)
			if err != nil {
				yield(Record{}, err)
				return
			}
			s.read(decoded, format)
			return
		}
		s.read(r, format)
	}
}

// read yields all records. XML must be in UTF-8.
func (s *stream) read(r io.Reader, format Format) {
	err := fmt.Errorf("%q is not a serialisation of MARC", format)
	switch format {
	case ISO2709:
		err = s.readISO(r)
	case XML:
		err = s.readXML(r)
	case JSON:
		err = s.readJSON(r, 0)
	case MRK:
		err = s.readMRK(r)
	case Aleph:
		err = s.readAleph(r)
	}
	if err == nil {
		s.warnOfDoubts()
	} else if !errors.Is(err, errStopped) {
		s.yield(Record{}, err)
	}
}

var errStopped = errors.New("stopped")

// stream numbers the records and hands them over.
type stream struct {
	reader Reader
	yield  func(Record, error) bool
	number int
	// notes are the warnings about the record that is being read, at most one for each cause.
	notes  []warning.Warning
	doubts doubts
	// packing counts the strings that the text being read is packed in.
	packing int
	// spans says where each field stands of the record that is being read, in XML and in the forms with lines.
	spans []span
	// isoText is that record in ISO 2709.
	isoText string
}

// span is a stretch of a document, by its offsets.
type span struct{ start, end int64 }

// startField notes where the field with an index starts, which is the last so far.
func (s *stream) startField(index int, at span) { s.spans = append(s.spans[:index], at) }

// extendField notes that the last field goes on to an offset.
func (s *stream) extendField(end int64) { s.spans[len(s.spans)-1].end = end }

const maxPacking = 4

// unpack reads records that are packed as a string.
func (s *stream) unpack(offset int64, read func() error) error {
	if s.packing == maxPacking {
		return s.emit(Record{}, offset, broken("it is packed in strings more than %d deep", maxPacking))
	}
	s.packing++
	defer func() { s.packing-- }()
	return read()
}

func (s *stream) warn(cause, detail string) {
	if s.reader.Warn != nil {
		s.reader.Warn(warning.Warning{Cause: cause, Detail: detail})
	}
}

// note keeps a warning until the record that is being read has turned out to be usable.
func (s *stream) note(cause, format string, args ...any) {
	if !slices.ContainsFunc(s.notes, func(w warning.Warning) bool { return w.Cause == cause }) {
		s.notes = append(s.notes, warning.Warning{Cause: cause, Detail: fmt.Sprintf(format, args...)})
	}
}

const strayText = "text outside subfields"

func (s *stream) noteStrayText(tag, text string) {
	s.note(strayText, "%.40q in the field %+q is in no subfield, and is not read", text, tag)
}

// passDeleted counts a record that is marked as deleted.
func (s *stream) passDeleted() {
	s.number++
	s.notes = s.notes[:0]
	if s.reader.Deleted != nil {
		s.reader.Deleted()
	}
}

func (s *stream) emit(r Record, offset int64, fault *RecordError) error {
	s.number++
	r.Number, r.Offset = s.number, offset
	switch {
	case r.isMAB2():
		fault = &RecordError{Cause: "MAB2", Detail: "it is in MAB2, which cannot be read; export it as MARC 21"}
	case len(r.Fields) == 0:
		fault = cmp.Or(fault, broken("it has no field"))
	}
	var err error
	if fault != nil {
		fault.Number, fault.Offset = r.Number, offset
		r = Record{}
		err = fault
	} else {
		for _, note := range s.notes {
			s.warn(note.Cause, fmt.Sprintf("record %d at offset %d: %s", s.number, offset, note.Detail))
		}
	}
	s.notes = s.notes[:0]
	if !s.yield(r, err) {
		return errStopped
	}
	return nil
}

// isMAB2 reports whether a record is in the former German format, which Aleph exports in the syntaxes of MARC. Its
// tags mean other things. Aleph's XML has the leader as a field.
func (r Record) isMAB2() bool {
	const version = "M2.0"
	hasLeaderField := len(r.Fields) > 0 && r.Fields[0].Tag == "LDR"
	return strings.Contains(r.Leader, version) || hasLeaderField && strings.Contains(r.Fields[0].Value, version)
}

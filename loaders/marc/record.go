// Package marc reads MARC 21 and UNIMARC records as ISO 2709, MARCXML and
// MARC-in-JSON. A record that was read is in UTF-8, and is the caller's to keep.
package marc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
)

// Subfield is a value with its code.
type Subfield struct {
	Code  byte
	Value string
}

// Field is a control field, which has a Value, or a data field, which has Subfields. Indicators are not kept.
type Field struct {
	Tag, Value string
	Subfields  []Subfield
}

// Record is a record with its place in the input.
type Record struct {
	Leader string
	Fields []Field
	// Number counts the records from 1, broken ones too. Offset counts bytes of text from 0.
	Number int
	Offset int64
}

// value returns a control field, or the first $a of a data field.
func (r Record) value(tag string) (value string, found bool) {
	i := slices.IndexFunc(r.Fields, func(f Field) bool { return f.Tag == tag })
	if i < 0 {
		return "", false
	}
	for _, s := range r.Fields[i].Subfields {
		if s.Code == 'a' {
			return s.Value, true
		}
	}
	return r.Fields[i].Value, true
}

var entryDate = regexp.MustCompile(`^[0-9]{8}`)

// IsUNIMARC tells UNIMARC from MARC 21. The fields decide before the leader, which many systems fill carelessly.
func (r Record) IsUNIMARC() bool {
	_, has200 := r.value("200")
	_, has245 := r.value("245")
	if has200 != has245 {
		return has200
	}
	if fixed, _ := r.value("008"); len(fixed) > 30 {
		return false
	}
	general, _ := r.value("100")
	return entryDate.MatchString(general) || strings.HasSuffix(r.Leader, "450 ")
}

// RecordError is a record that cannot be used.
type RecordError struct {
	Number int
	Offset int64
	// Cause is the same for all faults of a kind.
	Cause, Detail string
}

func (e *RecordError) Error() string {
	return fmt.Sprintf("%s: record %d at offset %d: %s", e.Cause, e.Number, e.Offset, e.Detail)
}

func broken(format string, args ...any) *RecordError {
	return &RecordError{Cause: "broken record", Detail: fmt.Sprintf(format, args...)}
}

func undecodable(detail string) *RecordError {
	return &RecordError{Cause: "character set", Detail: detail}
}

// Format is a serialisation.
type Format string

// The serialisations.
const (
	ISO2709 Format = "iso2709"
	XML     Format = "xml" // with or without a namespace, also inside an SRU or OAI-PMH response
	JSON    Format = "json"
)

const jsonSpace = `(?:\s|\\[nrt])*`

var (
	isoStart = regexp.MustCompile(`[0-9]{5}[^\x1d-\x1f]{7}[0-9]{5}[^\x1d-\x1f]{7}(?:\w{3}[0-9]{9})+\x1e`)
	xmlStart = regexp.MustCompile(`^<(?:[?!]|[\w.-]+(?::[\w.-]+)?[\s>])`)
	xmlField = regexp.MustCompile(
		`(?:<|&lt;)(?:[\w.-]+:)?(?:leader(?:>|&gt;)|` +
			`(?:control|data)field\s[^>]*?\btag\s*=\s*(?:["']|&quot;)\w{3}["'&])`,
	)
	// Each _ stands for white space, which like the quotes is escaped where a record is packed as a string.
	jsonField = regexp.MustCompile(strings.ReplaceAll(`"fields\\?"_:_\[_\{_\\?"\w{3}\\?"_:`, "_", jsonSpace))
)

// Recognise tells the serialisation from the start of a document.
func Recognise(head string) (_ Format, ok bool) {
	head = strings.TrimLeft(head, " \t\r\n")
	start := head[:min(len(head), 8192)]
	switch {
	case start == "":
	case start[0] == '<':
		if xmlStart.MatchString(start) && !strings.Contains(start, ":RDF") && strings.Contains(head, "record") &&
			xmlField.MatchString(head) {
			return XML, true
		}
	case startsAsJSON(start):
		return JSON, true
	case strings.Contains(head, "\x1e") && isoStart.MatchString(head):
		return ISO2709, true
	}
	return "", false
}

func startsAsJSON(start string) bool {
	opensValue := strings.ContainsRune(`{["`, rune(start[0]))
	return opensValue && strings.Contains(start, `"fields`) && jsonField.MatchString(start)
}

// Read streams records. One that is broken, or whose character set cannot be
// decoded, comes as a *RecordError, and reading goes on. Any other error is the last.
func Read(r io.Reader, format Format) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		s := &stream{yield: yield}
		err := fmt.Errorf("%q is not a serialisation of MARC", format)
		switch format {
		case ISO2709:
			err = s.readISO(r)
		case XML:
			err = s.readXML(r)
		case JSON:
			err = s.readJSON(r, 0)
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(Record{}, err)
		}
	}
}

var errStopped = errors.New("stopped")

// stream numbers the records and hands them over.
type stream struct {
	yield  func(Record, error) bool
	number int
	// isMARC8 is set once a record has shown that the file is in MARC-8.
	isMARC8 bool
	// packing counts the strings that the text being read is packed in.
	packing int
}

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

func (s *stream) emit(r Record, offset int64, fault *RecordError) error {
	s.number++
	r.Number, r.Offset = s.number, offset
	if len(r.Fields) == 0 {
		fault = cmp.Or(fault, broken("it has no field"))
	}
	var err error
	if fault != nil {
		fault.Number, fault.Offset = r.Number, offset
		r = Record{}
		err = fault
	}
	if !s.yield(r, err) {
		return errStopped
	}
	return nil
}

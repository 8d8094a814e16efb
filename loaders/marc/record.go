// Package marc reads MARC 21 and UNIMARC records as ISO 2709, MARCXML, MARC-in-JSON, MarcEdit's .mrk and Aleph
// sequential. A record that was read is in UTF-8, also if it came in MARC-8 or ISO 5426, and is the caller's to keep.
//
// Files adds and removes fields as the records stream by, and leaves all other bytes as they are.
package marc

import (
	"fmt"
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

func isControlTag(tag string) bool { return strings.HasPrefix(tag, "00") }

// Record is a record with its place in the input.
type Record struct {
	Leader string
	Fields []Field
	// Number counts the records from 1, broken and deleted ones too. Offset counts bytes of text from 0.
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

// ID returns field 001, or "".
func (r Record) ID() string {
	id, _ := r.value("001")
	return strings.TrimSpace(id)
}

// IsBibliographic reports whether the record describes a publication, and is not authority, classification, community
// or holdings data. A title decides before the leader.
func (r Record) IsBibliographic() bool {
	const typeAt = 6
	_, hasTitle := r.value("245")
	return hasTitle || len(r.Leader) <= typeAt || strings.IndexByte("quvwxyz", r.Leader[typeAt]) < 0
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

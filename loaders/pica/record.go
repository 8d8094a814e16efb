// Package pica reads PICA+ records in all their serialisations, and writes and
// applies PICA Patch. A record that was read is the caller's to keep.
package pica

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Subfield is a value with its code, a letter or a digit.
type Subfield struct {
	Code  byte
	Value string
}

// Field is a field of a record.
type Field struct {
	Tag string
	// Occurrence is two or three digits, or "" for none, which 00 also means.
	Occurrence string
	Subfields  []Subfield
}

// Value returns the first value with a code, or "".
func (f Field) Value(code byte) string {
	for _, s := range f.Subfields {
		if s.Code == code {
			return s.Value
		}
	}
	return ""
}

// Values returns all values with a code.
func (f Field) Values(code byte) (values []string) {
	for _, s := range f.Subfields {
		if s.Code == code {
			values = append(values, s.Value)
		}
	}
	return values
}

// Equal reports whether two fields have the same tag, occurrence and subfields in order.
func (f Field) Equal(other Field) bool {
	return f.Tag == other.Tag && f.Occurrence == other.Occurrence && slices.Equal(f.Subfields, other.Subfields)
}

// String returns the field as a line of PICA Plain, without its ending.
func (f Field) String() string { return string(f.appendPlain(make([]byte, 0, 128))) }

func (f Field) appendName(b []byte) []byte {
	b = append(b, f.Tag...)
	if f.Occurrence != "" {
		b = append(b, '/')
		b = append(b, f.Occurrence...)
	}
	return b
}

func (f Field) appendPlain(b []byte) []byte {
	b = append(f.appendName(b), ' ')
	for _, s := range f.Subfields {
		b = append(b, '$', s.Code)
		b = append(b, strings.ReplaceAll(s.Value, "$", "$$")...)
	}
	return b
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isCode(c byte) bool { return isDigit(c) || c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' }

func isTag(s string) bool {
	return len(s) == 4 && s[0] >= '0' && s[0] <= '2' && isDigit(s[1]) && isDigit(s[2]) && s[3] >= '@' && s[3] <= 'Z'
}

// check says what is wrong with a field, and gives its occurrence one spelling.
func (f *Field) check() error {
	if !isTag(f.Tag) {
		return fmt.Errorf("%.20q is not a tag", f.Tag)
	}
	switch o := f.Occurrence; {
	case o == "":
	case len(o) > 3 || strings.Trim(o, "0123456789") != "" || len(o) == 3 && f.Tag[0] != '2':
		return fmt.Errorf("%.20q is not an occurrence of %s", o, f.Tag)
	case strings.Trim(o, "0") == "":
		f.Occurrence = ""
	case len(o) == 1:
		f.Occurrence = "0" + o
	}
	if len(f.Subfields) == 0 {
		return fmt.Errorf("%s has no subfield", f.Tag)
	}
	for _, s := range f.Subfields {
		if !isCode(s.Code) {
			return fmt.Errorf("%s has a subfield whose code is not one letter or digit", f.Tag)
		}
		if !utf8.ValidString(s.Value) {
			return fmt.Errorf("%s $%c is not UTF-8; save the file as UTF-8", f.Tag, s.Code)
		}
	}
	return nil
}

// Record is a record with its place in the input.
type Record struct {
	Fields []Field
	// Number counts the records from 1, broken and deleted ones too. Line is where it starts; PICA Binary has none.
	Number, Line int
	// Leader is what some dumps have before the first field. It has no agreed meaning.
	Leader string
}

const ppnTag = "003@"

// PPN returns the record's id, or "".
func (r Record) PPN() string { return r.Value(ppnTag, '0') }

// Value returns the first value with a code in the fields with a tag, or "".
func (r Record) Value(tag string, code byte) string {
	for _, f := range r.Fields {
		if f.Tag == tag {
			if value := f.Value(code); value != "" {
				return value
			}
		}
	}
	return ""
}

func (r Record) check() error {
	ids := 0
	for _, f := range r.Fields {
		if f.Tag == ppnTag {
			ids++
		}
	}
	switch {
	case len(r.Fields) == 0:
		return errors.New("it has no field")
	case ids > 1:
		return fmt.Errorf("it has %d fields 003@, so records have run together", ids)
	}
	return nil
}

// ValidPPN reports whether a text is a PPN of 9 or 10 characters with the right check character.
func ValidPPN(ppn string) bool {
	if len(ppn) != 9 && len(ppn) != 10 {
		return false
	}
	sum, last := 0, len(ppn)-1
	for i := range last {
		if !isDigit(ppn[i]) {
			return false
		}
		sum += int(ppn[i]-'0') * (len(ppn) - i)
	}
	return ppn[last] == "0123456789X"[(11-sum%11)%11]
}

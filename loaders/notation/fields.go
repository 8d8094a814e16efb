package notation

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// The fields in which records have their classes are kept in one form, whether they are MARC's or PICA's: as values of
// pica.Field, and as text in PICA Plain. The tags tell them apart, because those of MARC have three characters.

// The tags of the MARC fields that hold a class of any scheme, and that tell where another field comes from.
const (
	OtherSchemeTag = "084"
	ProvenanceTag  = "883"
)

var marcClassTags = []string{"050", "060", "072", "080", "082", "083", OtherSchemeTag}

// IsClassTag reports whether a field of MARC 21 or PICA+ holds classes.
func IsClassTag(tag string) bool {
	if len(tag) == len(OtherSchemeTag) {
		return slices.Contains(marcClassTags, tag)
	}
	return strings.HasPrefix(tag, "045") || strings.HasPrefix(tag, "145")
}

// MARCFields returns the fields of a MARC 21 record that hold classes or their provenance, and the index of each.
func MARCFields(r marc.Record) (fields []pica.Field, indexes []int) {
	for i, f := range r.Fields {
		if f.Tag != ProvenanceTag && !IsClassTag(f.Tag) {
			continue
		}
		field := pica.Field{Tag: f.Tag, Subfields: make([]pica.Subfield, 0, len(f.Subfields))}
		for _, s := range f.Subfields {
			if s.Code > '$' && s.Code <= '~' {
				field.Subfields = append(field.Subfields, pica.Subfield{Code: s.Code, Value: s.Value})
			}
		}
		fields = append(fields, field)
		indexes = append(indexes, i)
	}
	return fields, indexes
}

// FieldLine returns a field as one line. A control character in it becomes a space.
func FieldLine(f pica.Field) string {
	isControl := func(c rune) bool { return c < ' ' && c != '\t' }
	line := f.String()
	if strings.ContainsFunc(line, isControl) {
		return strings.Join(strings.FieldsFunc(line, isControl), " ")
	}
	return line
}

// ParseFieldLine undoes FieldLine.
func ParseFieldLine(line string) (f pica.Field, ok bool) {
	name, rest, _ := strings.Cut(line, " ")
	f.Tag, f.Occurrence, _ = strings.Cut(name, "/")
	for rest != "" {
		if len(rest) < 2 || rest[0] != '$' {
			return f, false
		}
		end := 2 + valueLength(rest[2:])
		value := strings.ReplaceAll(rest[2:end], "$$", "$")
		f.Subfields = append(f.Subfields, pica.Subfield{Code: rest[1], Value: value})
		rest = rest[end:]
	}
	return f, true
}

// valueLength returns the index of the first dollar sign that is not doubled, or else the length of the text.
func valueLength(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] != '$' {
			continue
		}
		if !strings.HasPrefix(text[i:], "$$") {
			return i
		}
		i++
	}
	return len(text)
}

// RVKInRecord returns the classes in a record's subfield, where some catalogues put several, parted by |.
// ok is false if any part is malformed.
func RVKInRecord(text string) (classes []string, ok bool) {
	ok = true
	for part := range strings.SplitSeq(text, "|") {
		class, isSound := Normalize(strings.TrimSpace(part))
		if isSound {
			classes = append(classes, class)
		}
		ok = ok && isSound
	}
	return classes, ok
}

// IsLabel reports whether the source of a field says that it was made through the mappings of coli-conc.
func IsLabel(source string) bool {
	const start = "coli"
	source = strings.TrimSpace(source)
	return len(source) >= len(start) && strings.EqualFold(source[:len(start)], start)
}

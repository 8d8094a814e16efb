package marc

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// NewField is a data field to add to a record.
type NewField struct {
	Tag string
	// Indicators are two characters, with a space for a blank.
	Indicators string
	Subfields  []Subfield
}

// Change is what to do with the fields of one record.
type Change struct {
	// Remove has the indexes of data fields.
	Remove []int
	// Add has the new fields. Each goes behind the last of its tag, or else to its place in the order of tags.
	Add []NewField
}

// check refuses a change that would leave a record broken.
func (c Change) check(r Record) *RecordError {
	for n, i := range c.Remove {
		if i < 0 || i >= len(r.Fields) || isControlTag(r.Fields[i].Tag) || slices.Contains(c.Remove[:n], i) {
			return unchangeable(fmt.Sprintf("it has no data field %d to remove", i))
		}
	}
	hasControl := func(s Subfield) bool { return strings.ContainsFunc(s.Value, unicode.IsControl) }
	for _, f := range c.Add {
		if !isTag(f.Tag) || len(f.Indicators) != indicatorBytes || slices.ContainsFunc(f.Subfields, hasControl) {
			const detail = "the new field %q has a wrong tag or indicators, or a control character"
			return unchangeable(fmt.Sprintf(detail, f.Tag))
		}
	}
	return nil
}

// placeFor returns the index of the field that a new one is to follow.
func placeFor(fields []Field, tag string) int {
	for i, f := range slices.Backward(fields) {
		if f.Tag == tag {
			return i
		}
	}
	place := 0
	for i, f := range fields {
		isSystemField := number(f.Tag) < 0
		if isSystemField {
			continue
		}
		if f.Tag > tag {
			break
		}
		place = i
	}
	return place
}

// splice replaces a stretch of text, which may be empty, by another.
type splice struct {
	span
	text string
}

func insertion(at int64, text string) splice { return splice{span{at, at}, text} }

// sortSplices puts splices in the order of the text. Insertions keep their order, and precede a removal at their place.
func sortSplices(splices []splice) {
	slices.SortStableFunc(splices, func(a, b splice) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end))
	})
}

func unchangeable(detail string) *RecordError {
	return &RecordError{Cause: "record not changed", Detail: detail}
}

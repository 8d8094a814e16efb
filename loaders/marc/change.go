package marc

import (
	"cmp"
	"slices"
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

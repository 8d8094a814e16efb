package format

import (
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// List is formats in the order in which they are tried.
type List []Format

// ListOf returns the formats of some families, family by family, and then those that are TriedLast.
func ListOf(families []Family) List {
	var first, last List
	for _, family := range families {
		for _, f := range family.Formats() {
			if f.TriedLast {
				last = append(last, f)
			} else {
				first = append(first, f)
			}
		}
	}
	return append(first, last...)
}

// Kinds returns the names of the formats.
func (l List) Kinds() []string {
	kinds := make([]string, len(l))
	for i, f := range l {
		kinds[i] = f.Kind
	}
	return kinds
}

// Index returns the index of the format with a name, or -1.
func (l List) Index(kind string) int {
	return slices.IndexFunc(l, func(f Format) bool { return f.Kind == kind })
}

// Recognise returns the index of a document's format, or -1. Content comes before the name, because downloads are
// often misnamed.
func (l List) Recognise(d *input.Document) int {
	byContent := slices.IndexFunc(l, func(f Format) bool { return f.Recognise(d) })
	if byContent >= 0 {
		return byContent
	}
	return slices.IndexFunc(l, func(f Format) bool { return slices.Contains(f.Endings, d.Ending()) })
}

package format

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// List is formats in the order in which they are tried.
type List []Format

// ListOf returns the formats of some families, family by family, and then those that are TriedLast. Those with
// a Refusal stand at the end, so that the others have the same indexes here and in Kinds.
func ListOf(families []Family) List {
	var first, last, refused List
	for _, family := range families {
		for _, f := range family.Formats() {
			switch {
			case f.Refusal != "":
				refused = append(refused, f)
			case f.TriedLast:
				last = append(last, f)
			default:
				first = append(first, f)
			}
		}
	}
	return slices.Concat(first, last, refused)
}

// readable returns the formats that have no Refusal.
func (l List) readable() List {
	end := slices.IndexFunc(l, func(f Format) bool { return f.Refusal != "" })
	if end < 0 {
		return l
	}
	return l[:end]
}

// Kinds returns the names of the formats that can be read.
func (l List) Kinds() []string {
	var kinds []string
	for _, f := range l.readable() {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

// Index returns the index of the format with a name, or -1.
func (l List) Index(kind string) int {
	return slices.IndexFunc(l.readable(), func(f Format) bool { return f.Kind == kind })
}

// Recognise returns the index of a document's format, or -1. Content comes before the name, because downloads are
// often misnamed. It extends the document's head as long as no format knows it.
func (l List) Recognise(d *input.Document) int {
	d.ExtendPastPrologue()
	readable := l.readable()
	for more := true; more; more = d.Extend() {
		index := slices.IndexFunc(readable, func(f Format) bool { return f.Recognise(d) })
		if index >= 0 {
			return index
		}
		if l.refusedFormat(d) != nil || d.UnsupportedText() != nil {
			return -1
		}
	}
	return slices.IndexFunc(readable, func(f Format) bool { return slices.Contains(f.Endings, d.Ending()) })
}

// RecogniseParquet returns the index of the format of a Parquet document, or -1. as is the kind that the user has
// named, or "".
func (l List) RecogniseParquet(d *input.Document, as string) int {
	return slices.IndexFunc(l.readable(), func(f Format) bool {
		return f.Parquet && (f.Kind == as || as == "" && f.Recognise(d))
	})
}

// Refusal returns the kind of a document that Recognise did not know, if that is known and not read, or else nil.
func (l List) Refusal(d *input.Document) *input.UnsupportedError {
	return cmp.Or(d.Unsupported(), l.refusedFormat(d), d.UnsupportedText())
}

func (l List) refusedFormat(d *input.Document) *input.UnsupportedError {
	for _, f := range l[len(l.readable()):] {
		if f.Recognise(d) {
			return &input.UnsupportedError{Kind: f.Kind, Advice: f.Refusal}
		}
	}
	return nil
}

package bib

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// recognise returns the serialisation of a document in MARC or in PICA+, or neither. Like a load, it extends the head
// as long as that does not tell.
func recognise(d *input.Document) (marc.Format, pica.Format) {
	if d.Unsupported() != nil {
		return "", ""
	}
	d.ExtendPastPrologue()
	for more := true; more; more = d.Extend() {
		if serialisation, ok := marc.Recognise(d.Head); ok {
			return serialisation, ""
		}
		if serialisation, ok := RecognisePICA(d); ok {
			return "", serialisation
		}
	}
	return "", ""
}

// RecognisePICA is pica.Recognise for a document that has not been read yet. Normalized and Binary differ only in
// what ends a record, so the head is extended until it holds a whole one.
func RecognisePICA(d *input.Document) (_ pica.Format, ok bool) {
	for {
		serialisation, ok := pica.Recognise(d.Head)
		isSettled := serialisation != pica.Normalized ||
			strings.Contains(d.Head, "\x1e\n") || strings.Contains(d.Head, "\x1e\r")
		if isSettled || !d.Extend() {
			return serialisation, ok
		}
	}
}

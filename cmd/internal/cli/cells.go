package cli

import (
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// listCell joins values in one cell: in a table one to a line.
func listCell(format string, values ...string) string {
	if format == output.Table {
		return strings.Join(values, "\n")
	}
	return strings.Join(values, "; ")
}

// idCell is listCell for the IRIs of Meta's entities, which a table shows as OMIDs.
func idCell(format string, iris ...string) string {
	return sentenceCell(format, listCell(format, iris...))
}

// sentenceCell is a text in which a table shows the IRIs of Meta's entities as OMIDs.
func sentenceCell(format, text string) string {
	if format != output.Table {
		return text
	}
	return strings.ReplaceAll(text, vocab.Meta, "omid:")
}

// orZero returns the value of a field that JSON shows as null when it is absent.
func orZero[T any](value *T) (zero T) {
	if value == nil {
		return zero
	}
	return *value
}

package cli

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// listOf returns the cell for a list: in a table with one value to a line.
func listOf(format string, values []string) output.Cell {
	if format == output.Table {
		return output.List(values, "\n")
	}
	return output.List(values, "; ")
}

// idsOf is listOf for the IRIs of Meta's entities, which a table shows as OMIDs.
func idsOf(format string, iris []string) output.Cell {
	cell := listOf(format, iris)
	cell.Text = sentenceCell(format, cell.Text)
	return cell
}

// timedCells returns a row of texts, in which any column named time is one.
func timedCells(columns, row []string) []output.Cell {
	cells := output.Texts(row[:len(columns)]...)
	at := slices.Index(columns, "time")
	if at >= 0 {
		cells[at] = cells[at].AsTime()
	}
	return cells
}

// listCell is the text of listOf.
func listCell(format string, values ...string) string { return listOf(format, values).Text }

// idCell is the text of idsOf.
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

// Package derive holds the tools that the analyses share for working in bounded memory: their part of the budget,
// and Gather, which brings the rows of several queries together by resource.
package derive

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
)

// Budget returns an analysis's own share of some memory, where 0 means the default. Its queries have the rest.
func Budget(memory int64) *spill.Budget {
	return &spill.Budget{Free: cmp.Or(memory, graph.DefaultMemory) / 2}
}

// SortingBudget is Budget for sorters, whose long merges end with the context.
func SortingBudget(ctx context.Context, memory int64) *spill.Budget {
	budget := Budget(memory)
	budget.Context = ctx
	return budget
}

// Marshal returns v as JSON in which angle brackets stay as they are.
func Marshal[T any](v T) ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return bytes.TrimSpace(b.Bytes()), err
}

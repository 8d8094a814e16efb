package queries

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// AppendOrderKey appends bytes that compare as a term does in ORDER BY, so that a caller can sort rows as a query
// would. The bytes may differ between releases: do not store them.
func AppendOrderKey(b []byte, t graph.Term, descending bool) []byte {
	return eval.AppendSortKey(b, t, descending)
}

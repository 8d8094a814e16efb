package bulk

import (
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// DeleteIDs is Delete for a quad that was read from the store, which needs no look-up of its terms.
func (w *Writer) DeleteIDs(quad index.Tuple) error {
	for i, id := range quad {
		quad[i] = dict.ID(w.numberID(id))
	}
	return w.record(deleting, quad)
}

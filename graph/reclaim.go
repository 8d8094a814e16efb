package graph

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/bulk"
	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/warning"
)

// Finding the terms that no quad uses takes a scan of the store. A commit does that once the quads deleted since the
// last scan are at least minDeleted, and one for every quadsPerDeleted that are left. So each deletion pays for the
// scan of a few quads, and the unused terms stay a small share.
const (
	minDeleted      = 1000
	quadsPerDeleted = 8
)

// Reclaim has Commit give back the space of the terms that no quad uses, however little was deleted. That takes a scan
// of the store. Without it, Commit does so only once an eighth as many quads were deleted as are left.
//
// A reclaimed term gets another id if it comes back. Open snapshots are not affected.
func (tx *Tx) Reclaim() { tx.reclaim = true }

func shouldReclaim(totals catalog.Totals) bool {
	return totals.Deleted >= max(minDeleted, totals.Quads/quadsPerDeleted)
}

// reclaimTerms follows a commit, as a change of its own that no reader can tell from none. If it fails, the commit
// stands, and the count of deletions has a later one try again.
func (tx *Tx) reclaimTerms(ctx context.Context) {
	v := tx.store.db.View()
	change := tx.newChange(tx.store.db)
	defer change.Discard()
	err := errors.Join(bulk.Reclaim(ctx, v, change, tx.dir, tx.store.opts.Memory/2), v.Close())
	if err == nil {
		err = change.Apply(ctx)
	}
	if err != nil {
		warning.Report(ctx, "space not reclaimed",
			"the change was made, but the disk space of unused terms was not given back: %v", err)
	}
}

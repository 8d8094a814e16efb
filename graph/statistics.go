package graph

import (
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// statistics are those of one state of a store. Its snapshots share them, because
// reading them would be a good part of the cost of a look-up.
type statistics struct {
	totals catalog.Totals
	// vocabulary belongs to one state too, because a term that is reclaimed may come back under another id.
	vocabulary   dict.Vocabulary
	pages        dict.PageCache
	blocks       index.BlockCache
	fingerprints fingerprintCache

	mu     sync.Mutex
	counts map[ID]catalog.Counts // of the predicates in use that were asked for
}

func readStatistics(v *kv.View) (*statistics, error) {
	totals, err := catalog.ReadTotals(v)
	return &statistics{totals: totals, counts: map[ID]catalog.Counts{}}, err
}

// countsOf returns the counts of a predicate.
func (s *Snapshot) countsOf(predicate ID) catalog.Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, ok := s.counts[predicate]
	if !ok {
		c, _ = catalog.ReadCounts(s.view, predicate) // a plan is right without them, and Verify reports the fault
	}
	if c.Quads > 0 {
		s.counts[predicate] = c
	}
	return c
}

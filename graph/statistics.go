package graph

import (
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// statistics are those of one state of a store. Its snapshots share them, because
// reading them would be a good part of the cost of a look-up.
type statistics struct {
	totals catalog.Totals
	// commits is Store.commits at that state.
	commits uint64

	fingerprints fingerprintCache

	mu     sync.Mutex
	counts map[ID]catalog.Counts
}

func readStatistics(v *kv.View) (*statistics, error) {
	totals, err := catalog.ReadTotals(v)
	return &statistics{totals: totals, counts: map[ID]catalog.Counts{}}, err
}

// present returns a view of the store with its statistics.
func (s *Store) present() (*kv.View, *statistics, error) {
	commits := s.commits.Load()
	v := s.db.View()
	settled := commits%2 == 0 && commits == s.commits.Load()
	if known := s.statistics.Load(); settled && known != nil && known.commits == commits {
		return v, known, nil
	}
	read, err := readStatistics(v)
	read.commits = commits
	if settled && err == nil {
		s.statistics.Store(read)
	}
	return v, read, err
}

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

package sink

import "github.com/stemma-graph/stemma/graph"

// OpenBefore returns the store as it was when the load began, for a family that looks up record after record. The
// caller closes it.
func (s *Sink) OpenBefore() (*graph.Snapshot, error) { return s.tx.Before() }

package sink

import (
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
)

const (
	// maxWaitingBytes bounds the quads that wait, and quadOverhead is what one counts for beside its text.
	maxWaitingBytes = 4 << 20
	quadOverhead    = 256
)

// waitingQuads holds the first quads with blank nodes of a long document, whose prefix is known only at its end.
// A document with few of them then needs no reading ahead. And a broken one meets the parser's limits at once,
// instead of first being copied to its end, which a stream may never reach. It may be shared between goroutines.
type waitingQuads struct {
	// isReleased says that no quad waits any more.
	isReleased atomic.Bool

	mu    sync.Mutex
	quads []graph.Quad
	bytes int
}

// add takes a quad, and returns those that must be written now.
func (w *waitingQuads) add(q graph.Quad) []graph.Quad {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.quads = append(w.quads, graph.Quad{S: q.S.Clone(), P: q.P.Clone(), O: q.O.Clone(), G: q.G.Clone()})
	w.bytes += quadOverhead + len(q.S.Value()) + len(q.P.Value()) + len(q.O.Value()) + len(q.G.Value())
	if w.bytes < maxWaitingBytes && !w.isReleased.Load() {
		return nil
	}
	return w.takeAll()
}

// release ends the waiting, and returns the quads that must be written now.
func (w *waitingQuads) release() []graph.Quad {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.takeAll()
}

func (w *waitingQuads) takeAll() []graph.Quad {
	quads := w.quads
	w.quads = nil
	w.isReleased.Store(true)
	return quads
}

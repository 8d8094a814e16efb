package engine

import "github.com/stemma-graph/stemma/graph"

// Watcher tells which edits of an update make a difference to the store as it was before.
type Watcher struct {
	before Dataset
	cursor Cursor
	run    graph.Run
	report func(quad graph.Quad, inserted bool) (more bool)
	done   bool
}

// NewWatcher returns a watcher that calls report until that returns false. Close it before the dataset.
func NewWatcher(before Dataset, report func(quad graph.Quad, inserted bool) (more bool)) *Watcher {
	return &Watcher{before: before, cursor: before.Open(), report: report}
}

// Close releases the watcher.
func (w *Watcher) Close() error { return w.cursor.Close() }

// see takes an edit. A nil Watcher ignores it.
func (w *Watcher) see(quad graph.Quad, inserted bool) error {
	if w == nil || w.done {
		return nil
	}
	wasStored, err := w.wasStored(quad)
	if err != nil {
		return err
	}
	if wasStored != inserted {
		w.done = !w.report(quad, inserted)
	}
	return nil
}

func (w *Watcher) wasStored(quad graph.Quad) (bool, error) {
	key := graph.Pattern{inGraph: graph.DefaultGraph}
	for position, term := range [...]graph.Term{quad.S, quad.P, quad.O, quad.G} {
		if term.IsZero() {
			continue
		}
		id, err := w.before.Lookup(term)
		if err != nil || id == 0 {
			return false, err
		}
		key[position] = id
	}
	w.cursor.Seek(key)
	found := w.cursor.Next(&w.run)
	return found, w.cursor.Err()
}

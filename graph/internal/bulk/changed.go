package bulk

import "github.com/stemma-graph/stemma/graph/internal/index"

// NoteChanges has the jobs that are written from here on note what they really change, for Changed.
func (t *Transaction) NoteChanges() { t.notesChanges = true }

// Changed returns the predicate and the subject of each quad that the jobs have added or deleted, in that order.
func (t *Transaction) Changed() *index.Merger { return index.MergeRuns(t.changed) }

// newChangedRun returns the run in which the merge of an order notes its changes, or nil if it is to note none.
func (t *Transaction) newChangedRun(o index.Order) *index.Run {
	if !t.notesChanges || o != index.PSOG {
		return nil
	}
	return t.changed.Start()
}

package bulk

import (
	"cmp"
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// orderMerge applies the sorted runs of one order to its index.
type orderMerge struct {
	order         index.Order
	adds, deletes *index.Merger
	editor        *index.Editor
	tally         *tally
	changed       *index.Run // or nil

	// In the order GSPO, where the quads of a graph come together, what is changed goes to fingerprints too.
	fingerprints *catalog.Counter
	names        *nameReader
	graph        dict.ID
	group        catalog.Group
	err          error // the first in finding a group
}

// merge applies the sorted runs of one order to its index, and returns what that has changed.
func (j *Job) merge(
	ctx context.Context, o index.Order, change *kv.Change, fingerprints *catalog.Counter, progress func(tuples int),
) (_ *tally, err error) {
	m := &orderMerge{
		order:        o,
		adds:         index.MergeRuns(j.sorted[adding][o]),
		deletes:      index.MergeRuns(j.sorted[deleting][o]),
		editor:       index.NewEditor(j.view, byte(o), change),
		tally:        newTally(j.view, o, j.totals.Quads == 0),
		changed:      j.transaction.newChangedRun(o),
		fingerprints: fingerprints,
		names:        j.newNameReader(),
	}
	err = m.run(ctx, progress)
	if m.changed != nil {
		err = errors.Join(err, j.transaction.changed.Finish(ctx, m.changed))
	}
	return m.tally, errors.Join(err, m.editor.Close(), m.tally.close(), m.names.Close())
}

func (m *orderMerge) run(ctx context.Context, progress func(tuples int)) error {
	added := index.NewBlock()
	defer added.Release()
	for done := 0; m.adds.OK || m.deletes.OK; {
		done += m.applySome(added)
		if done < checkEvery {
			continue
		}
		progress(done)
		done = 0
		if ctx.Err() != nil || m.err != nil || m.editor.Err() != nil {
			return cmp.Or(ctx.Err(), m.err) // the editor's error is reported on closing it
		}
	}
	m.tally.endPrefix()
	return errors.Join(m.err, m.adds.Err(), m.deletes.Err())
}

// applySome applies the least edits that are left, and returns their number. added is room for some.
func (m *orderMerge) applySome(added *index.Block) int {
	if m.deletes.OK {
		m.applyOne()
		return 1
	}
	m.adds.Take(added)
	// Most quads of a load have no stored one between them.
	isInserted := m.editor.Insert(added)
	if isInserted {
		m.tally.countInserted(added)
		if m.order != index.GSPO && m.changed == nil {
			return added.N
		}
	}
	var tuple index.Tuple
	for row := range added.N {
		added.ReadRow(row, &tuple)
		if isInserted {
			m.note(&tuple, true)
		} else {
			m.set(&tuple, true)
		}
	}
	return added.N
}

// applyOne applies the least edit while there are deletions left. An addition outranks a deletion.
func (m *orderMerge) applyOne() {
	present := m.adds.OK && !m.deletes.Tuple.Less(&m.adds.Tuple)
	if !present {
		m.set(&m.deletes.Tuple, false)
		m.deletes.Next()
		return
	}
	m.set(&m.adds.Tuple, true)
	if m.deletes.Tuple == m.adds.Tuple {
		m.deletes.Next()
	}
	m.adds.Next()
}

func (m *orderMerge) set(tuple *index.Tuple, present bool) {
	if !m.editor.Set(*tuple, present) {
		return
	}
	var near neighbours
	if present {
		near.shared, near.isExact = m.editor.Neighbours(tuple)
	}
	m.tally.count(tuple, present, near)
	m.note(tuple, present)
}

// note tells all but the tally of a quad that was really added or deleted.
func (m *orderMerge) note(tuple *index.Tuple, added bool) {
	if m.changed != nil {
		m.changed.AppendIDs(tuple[0], tuple[1], 0, 0)
	}
	if m.order != index.GSPO {
		return
	}
	if tuple[0] != m.graph && m.err == nil {
		m.graph = tuple[0]
		m.group, m.err = m.names.groupOf(m.graph)
	}
	m.fingerprints.Count(m.group, tuple, added)
}

package bulk

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// merge applies the sorted runs of one order to its index. In the order GSPO, where the quads of a graph come
// together, it also gives what it changes to fingerprints.
func (j *Job) merge(
	ctx context.Context, o index.Order, change *kv.Change, fingerprints *catalog.Counter, progress func(tuples int),
) (t *tally, err error) {
	edits := editMerger{index.MergeRuns(j.sorted[adding][o]), index.MergeRuns(j.sorted[deleting][o])}
	editor := index.NewEditor(j.view, byte(o), change)
	names := j.newNameReader()
	t = &tally{
		order:      o,
		old:        index.NewCursor(j.view, byte(o)),
		wasEmpty:   j.totals.Quads == 0,
		predicates: map[dict.ID]*difference{},
	}
	if o == index.PSOG {
		t.triples = &tripleTally{old: index.NewCursor(j.view, byte(o)), wasEmpty: t.wasEmpty}
	}
	defer func() { err = errors.Join(err, editor.Close(), t.old.Close(), t.triples.close(), names.Close()) }()

	changed := j.transaction.newChangedRun(o)
	if changed != nil {
		defer func() { err = errors.Join(err, j.transaction.changed.Finish(ctx, changed)) }()
	}

	var (
		tuple index.Tuple
		graph dict.ID
		group catalog.Group
	)
	for n := 1; edits.adds.OK || edits.deletes.OK; n++ {
		if n%checkEvery == 0 {
			progress(checkEvery)
			if ctx.Err() != nil || editor.Err() != nil {
				return t, ctx.Err() // the editor's error is reported on closing it
			}
		}
		present := edits.next(&tuple)
		if !editor.Set(tuple, present) {
			continue
		}
		t.count(&tuple, present)
		if changed != nil {
			changed.Append(index.Tuple{tuple[0], tuple[1]})
		}
		if o != index.GSPO {
			continue
		}
		if tuple[0] != graph {
			graph = tuple[0]
			if group, err = names.groupOf(graph); err != nil {
				return t, err
			}
		}
		fingerprints.Count(group, &tuple, present)
	}
	t.endPrefix()
	return t, errors.Join(edits.adds.Err(), edits.deletes.Err())
}

// editMerger reads the additions and deletions of all segments in one order.
type editMerger struct{ adds, deletes *index.Merger }

// next takes the least tuple that is left, and reports whether it is to be present. An addition outranks a deletion.
func (m editMerger) next(tuple *index.Tuple) (present bool) {
	present = m.adds.OK && (!m.deletes.OK || !m.deletes.Tuple.Less(&m.adds.Tuple))
	if present {
		*tuple = m.adds.Tuple
		m.adds.Next()
	} else {
		*tuple = m.deletes.Tuple
	}
	if m.deletes.OK && m.deletes.Tuple == *tuple {
		m.deletes.Next()
	}
	return present
}

// tally counts what a merge changes: quads, and prefixes that appear or vanish. A prefix is a subject in SPOG, a named
// graph in GSPO, and a predicate with one subject or object in PSOG and POSG.
type tally struct {
	order    index.Order
	old      *index.Cursor
	wasEmpty bool

	added, deleted, prefixes int64
	predicates               map[dict.ID]*difference
	triples                  *tripleTally // in PSOG only

	// These are of the prefix at hand.
	prefix       index.Tuple
	gained, lost int
	ofPredicate  *difference // of its predicate, or nil
}

type difference struct{ quads, prefixes, triples, irregularTimes int64 }

func (t *tally) byPredicate() bool { return t.order == index.PSOG || t.order == index.POSG }

func (t *tally) count(tuple *index.Tuple, added bool) {
	switch {
	case tuple[0] != t.prefix[0]:
		t.endPrefix()
		t.prefix[0] = tuple[0]
		if t.byPredicate() {
			t.prefix[1] = tuple[1]
			t.ofPredicate = nil
		}
	case tuple[1] != t.prefix[1] && t.byPredicate():
		t.endPrefix()
		t.prefix[1] = tuple[1]
	}
	if t.triples != nil {
		t.triples.count(tuple, added)
	}
	if added {
		t.gained++
	} else {
		t.lost++
	}
}

func (t *tally) endPrefix() {
	var prefixes int64
	switch {
	case t.gained+t.lost == 0:
		return
	case t.order == index.GSPO && t.prefix[0] == dict.DefaultGraph:
	case t.lost == 0 && (t.wasEmpty || t.old.Count(t.prefix, 0) == 0):
		prefixes = 1
	case t.gained == 0 && t.old.Count(t.prefix, t.lost) == t.lost:
		prefixes = -1
	}
	t.added += int64(t.gained)
	t.deleted += int64(t.lost)
	t.prefixes += prefixes
	if t.byPredicate() {
		if t.ofPredicate == nil {
			t.ofPredicate = new(difference)
			t.predicates[t.prefix[0]] = t.ofPredicate
		}
		d := t.ofPredicate
		d.quads += int64(t.gained - t.lost)
		d.prefixes += prefixes
		if t.triples != nil {
			d.triples += t.triples.take()
		} else if dict.IsIrregularTime(t.prefix[1]) {
			d.irregularTimes += prefixes
		}
	}
	t.gained, t.lost = 0, 0
}

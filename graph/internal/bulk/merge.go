package bulk

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// merge applies the sorted runs of one order to its index.
func (j *Job) merge(
	ctx context.Context, o index.Order, change *kv.Change, progress func(tuples int),
) (t *tally, err error) {
	var runs [edits][]*index.Run
	for _, s := range j.segments {
		for edit := range edits {
			if run := s.sorted[edit][o]; run != nil {
				runs[edit] = append(runs[edit], run)
			}
		}
	}
	adds := index.Merge(runs[adding])
	deletes := index.Merge(runs[deleting])
	editor := index.NewEditor(j.view, byte(o), change)
	t = &tally{
		order:      o,
		old:        index.NewCursor(j.view, byte(o)),
		wasEmpty:   j.totals.Quads == 0,
		predicates: map[dict.ID]difference{},
	}
	defer func() { err = errors.Join(err, editor.Close(), t.old.Close()) }()

	for n := 1; adds.OK || deletes.OK; n++ {
		if n%checkEvery == 0 {
			progress(checkEvery)
			if ctx.Err() != nil || editor.Err() != nil {
				return t, ctx.Err() // the editor's error is reported on closing it
			}
		}
		present := adds.OK && (!deletes.OK || !deletes.Tuple.Less(&adds.Tuple))
		tuple := deletes.Tuple
		if present {
			tuple = adds.Tuple
			adds.Next()
		}
		if deletes.OK && deletes.Tuple == tuple {
			deletes.Next()
		}
		if editor.Set(tuple, present) {
			t.count(tuple, present)
		}
	}
	t.endGroup()
	return t, errors.Join(adds.Err(), deletes.Err())
}

// tally counts what a merge changes: quads, and groups that appear or vanish.
// A group is a subject in SPOG, a named graph in GSPO, and a predicate with one
// subject or object in PSOG and POSG.
type tally struct {
	order    index.Order
	old      *index.Cursor
	wasEmpty bool

	added, deleted, groups int64
	predicates             map[dict.ID]difference

	group        index.Tuple
	gained, lost int
}

type difference struct{ quads, groups int64 }

func (t *tally) byPredicate() bool { return t.order == index.PSOG || t.order == index.POSG }

func (t *tally) count(tuple index.Tuple, added bool) {
	group := index.Tuple{tuple[0]}
	if t.byPredicate() {
		group[1] = tuple[1]
	}
	if group != t.group {
		t.endGroup()
		t.group = group
	}
	if added {
		t.gained++
	} else {
		t.lost++
	}
}

func (t *tally) endGroup() {
	var groups int64
	switch {
	case t.gained+t.lost == 0:
		return
	case t.order == index.GSPO && t.group[0] == dict.DefaultGraph:
	case t.lost == 0 && (t.wasEmpty || t.old.Count(t.group, 0) == 0):
		groups = 1
	case t.gained == 0 && t.old.Count(t.group, t.lost) == t.lost:
		groups = -1
	}
	t.added += int64(t.gained)
	t.deleted += int64(t.lost)
	t.groups += groups
	if t.byPredicate() {
		d := t.predicates[t.group[0]]
		t.predicates[t.group[0]] = difference{d.quads + int64(t.gained-t.lost), d.groups + groups}
	}
	t.gained, t.lost = 0, 0
}

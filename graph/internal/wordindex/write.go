package wordindex

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// Workspace is what a job may use besides the store.
type Workspace struct {
	// Dir is a folder for scratch files, or "" for that of the system.
	Dir string
	// Memory is a budget in bytes.
	Memory int64
}

// sortBytes is the memory of one sort. Past the cap, a larger one only misses the processor's cache more often.
func (w Workspace) sortBytes() int { return int(min(w.Memory/4, 64<<20)) }

// Build adds to change what makes the entries of v those of its labels, whatever they were.
func Build(ctx context.Context, v *kv.View, change *kv.Change, space Workspace) (err error) {
	scratch := spool.New(space.Dir)
	old := index.NewCursor(v, entrySpace)
	labels, err := newLabelReader(v)
	defer func() { err = errors.Join(err, labels.close(), old.Close(), scratch.Close()) }()
	if err != nil {
		return err
	}
	entries := newEntrySorter(scratch, space.sortBytes())
	if err := labels.eachSubject(ctx, entries.add); err != nil {
		return err
	}
	hasOld := old.Seek(index.Tuple{})
	nextOld := func() (entry index.Tuple, ok bool) {
		if !hasOld {
			return entry, false
		}
		entry = old.Row()
		hasOld = old.Step()
		return entry, true
	}
	return replace(ctx, index.NewEditor(v, entrySpace, change), nextOld, entries.merge())
}

// Update adds to change what keeps the index of before right for after. changed has the predicate and the subject of
// each quad in which they differ. Only the labels of those subjects are read.
func Update(
	ctx context.Context, before, after *kv.View, changed *index.Merger, change *kv.Change, space Workspace,
) (err error) {
	scratch := spool.New(space.Dir)
	earlier, errBefore := newLabelReader(before)
	later, errAfter := newLabelReader(after)
	defer func() { err = errors.Join(err, earlier.close(), later.close(), scratch.Close()) }()
	if err := errors.Join(errBefore, errAfter); err != nil {
		return err
	}
	// No term is reclaimed between the two, so the later predicates include the earlier ones.
	subjects, err := subjectsWith(ctx, later.predicates, changed, index.NewSorter(scratch, space.sortBytes()))
	if err != nil {
		return err
	}
	lost := newEntrySorter(scratch, space.sortBytes())
	gained := newEntrySorter(scratch, space.sortBytes())
	for ; subjects.OK; subjects.Next() {
		subject := subjects.Tuple[0]
		was, errBefore := earlier.labelsOf(subject)
		is, errAfter := later.labelsOf(subject)
		if err := errors.Join(errBefore, errAfter, ctx.Err()); err != nil {
			return err
		}
		lost.add(subject, was)
		gained.add(subject, is)
	}
	old := lost.merge()
	nextOld := func() (entry index.Tuple, ok bool) {
		entry, ok = old.Tuple, old.OK
		old.Next()
		return entry, ok
	}
	err = replace(ctx, index.NewEditor(after, entrySpace, change), nextOld, gained.merge())
	return errors.Join(err, old.Err(), subjects.Err())
}

// subjectsWith sorts the subjects of the changes that have one of some predicates.
func subjectsWith(
	ctx context.Context, predicates []predicate, changed *index.Merger, subjects *index.Sorter,
) (*index.Merger, error) {
	isChanged := func(p predicate) bool { return p.id == changed.Tuple[0] }
	for n := 0; changed.OK; n++ {
		if n%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if slices.ContainsFunc(predicates, isChanged) {
			subjects.Add(index.Tuple{changed.Tuple[1]})
		}
		changed.Next()
	}
	return subjects.Merge(), changed.Err()
}

// replace adds some entries, deletes the old ones that are not among them, and closes the editor. Both ascend.
func replace(ctx context.Context, editor *index.Editor, nextOld func() (index.Tuple, bool), added *index.Merger) error {
	old, hasOld := nextOld()
	for n := 0; hasOld || added.OK; n++ {
		if n%checkEvery == 0 && (ctx.Err() != nil || editor.Err() != nil) {
			break
		}
		if hasOld && (!added.OK || old.Less(&added.Tuple)) {
			editor.Set(old, false)
			old, hasOld = nextOld()
			continue
		}
		if hasOld && old == added.Tuple {
			old, hasOld = nextOld()
		}
		editor.Set(added.Tuple, true)
		added.Next()
	}
	return errors.Join(ctx.Err(), added.Err(), editor.Close())
}

// Drop adds to change the removal of the index of v.
func Drop(ctx context.Context, v *kv.View, change *kv.Change) (err error) {
	it := v.Iter(entrySpace)
	defer func() { err = errors.Join(err, it.Close()) }()
	part := change.Part()
	for ok := it.SeekGE([]byte{entrySpace}); ok; ok = it.Next() {
		if err := errors.Join(ctx.Err(), part.Set(it.Key(), nil)); err != nil {
			return err
		}
	}
	return errors.Join(part.Set([]byte{stampSpace}, nil), part.Close())
}

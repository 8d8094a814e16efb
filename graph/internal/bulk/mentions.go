package bulk

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// keepMentions sorts the (hash, id) pairs of a segment's new terms into a run.
func (s *segment) keepMentions(run *index.Run, pairs [][2]dict.ID) error {
	slices.SortFunc(pairs, func(a, b [2]dict.ID) int {
		return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1]))
	})
	for _, pair := range slices.Compact(pairs) {
		run.Append(index.Tuple{pair[0], pair[1]})
	}
	s.mentions = run
	return run.Finish()
}

// mergeMentions enters those of all segments in their index.
func (j *Job) mergeMentions(ctx context.Context, change *kv.Change) error {
	runs := make([]*index.Run, len(j.segments))
	for i, s := range j.segments {
		runs[i] = s.mentions
	}
	return setAll(ctx, index.NewEditor(j.view, dict.MentionSpace, change), index.Merge(runs), true)
}

// setAll makes all tuples of a merger present or absent, and closes the editor.
func setAll(ctx context.Context, editor *index.Editor, tuples *index.Merger, present bool) error {
	for ; tuples.OK && ctx.Err() == nil; tuples.Next() {
		editor.Set(tuples.Tuple, present)
	}
	return errors.Join(tuples.Err(), ctx.Err(), editor.Close())
}

package bulk

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// mergeMentions enters those of all segments in their index.
func (j *Job) mergeMentions(ctx context.Context, change *kv.Change) error {
	err := setAll(ctx, index.NewEditor(j.view, dict.MentionSpace, change), index.MergeRuns(j.mentions), true)
	return errors.Join(err, j.mentions.Clear())
}

// setAll makes all tuples of a merger present or absent, and closes the editor.
func setAll(ctx context.Context, editor *index.Editor, tuples *index.Merger, present bool) error {
	for ; tuples.OK && ctx.Err() == nil; tuples.Next() {
		editor.Set(tuples.Tuple, present)
	}
	return errors.Join(tuples.Err(), ctx.Err(), editor.Close())
}

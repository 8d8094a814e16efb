package bulk

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// addAll enters some tuples in the index of a key space, and frees their space.
func (j *Job) addAll(ctx context.Context, space byte, tuples *index.Runs, change *kv.Change) error {
	err := setAll(ctx, index.NewEditor(j.view, space, change), index.MergeRuns(tuples), true)
	return errors.Join(err, tuples.Clear())
}

// setAll makes all tuples of a merger present or absent, and closes the editor.
func setAll(ctx context.Context, editor *index.Editor, tuples *index.Merger, present bool) error {
	some := index.NewBlock()
	defer some.Release()
	for tuples.OK && ctx.Err() == nil {
		tuples.Take(some)
		if present && editor.Insert(some) {
			continue
		}
		for row := range some.N {
			editor.Set(some.Row(row), present)
		}
	}
	return errors.Join(tuples.Err(), ctx.Err(), editor.Close())
}

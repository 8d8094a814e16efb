package lookup

import (
	"context"
	"errors"
	"os"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// WithMergeExtract calls use with a temporary store that tells the same as source of the fates of all entities that
// have a part in a merge. It tells nothing else: their data and the texts of their update queries are left out.
//
// That takes one query. It is for a cluster, where each of a Reader's many small look-ups would read the whole table.
func WithMergeExtract(
	ctx context.Context, source queries.Source, memory int64, use func(extract queries.Source) error,
) (err error) {
	dir, err := os.MkdirTemp("", "stemma-merges-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	store, err := graph.Open(dir, graph.Options{Write: true, Memory: memory})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if err := copyMergeExtract(ctx, source, store); err != nil {
		return err
	}
	return use(&queries.Engine{Stores: []*graph.Store{store}})
}

func copyMergeExtract(ctx context.Context, source queries.Source, store *graph.Store) (err error) {
	tx, err := store.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	writer := tx.Writer()
	err = sequence.Drain(source.Select(ctx, library.Query("merge-extract")), func(row []graph.Term) error {
		return writer.Add(graph.Quad{S: row[0], P: row[1], O: row[2]})
	})
	if err != nil {
		return err
	}
	_, err = tx.Commit(ctx)
	return err
}

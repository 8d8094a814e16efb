package graph

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// DeleteGraph deletes the quads that a snapshot of the writer's store has in a
// graph. It decodes none of them, and so is many times faster than Delete.
func (w *Writer) DeleteGraph(ctx context.Context, from *Snapshot, name Term) error {
	id, err := from.Lookup(name)
	if id == 0 || err != nil {
		return err
	}
	c := from.Cursor()
	c.Seek(Pattern{index.G: id})
	for run := new(Run); err == nil && c.Next(run); {
		err = ctx.Err()
		for row := 0; row < len(run[0]) && err == nil; row++ {
			err = w.w.DeleteIDs(index.Tuple{run[0][row], run[1][row], run[2][row], id})
		}
	}
	return errors.Join(err, c.Close())
}

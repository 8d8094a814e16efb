package kv

import (
	"context"
	"errors"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// edit is one step from a state to the next.
type edit struct {
	// garbage is State.Garbage for the next state.
	garbage map[byte]int64
	// configure, if set, changes the options of the Pebble that run is given.
	configure func(*pebble.Options)
	run       func(tree *pebble.DB, files *stateFS) error
}

// publish runs an edit on base, which is the newest version, and makes the result the next state. If it fails,
// it leaves nothing behind. crowded says that a level of the tree is too full. The caller holds d.changing.
func (d *DB) publish(ctx context.Context, base *version, e edit) (crowded bool, err error) {
	defer func() {
		if err != nil {
			_ = d.removeStrayTables() // the next writer tries again
		}
	}()
	files, err := newStateFS(ctx, d.dir, base.state)
	if err != nil {
		return false, err
	}
	opts := d.options(files)
	if e.configure != nil {
		e.configure(opts)
	}
	tree, err := pebble.Open(treeDir, opts)
	if err != nil {
		return false, explain(err)
	}
	err = explain(e.run(tree, files))
	crowded = isCrowded(tree.Metrics())
	if err := errors.Join(err, tree.Close()); err != nil {
		return false, err
	}
	state, err := files.state()
	if err != nil {
		return false, err
	}
	state.Garbage = e.garbage
	return crowded, d.writer.Publish(state)
}

func isCrowded(metrics *pebble.Metrics) bool {
	return slices.ContainsFunc(metrics.Levels[:], func(level pebble.LevelMetrics) bool { return level.Score > 0 })
}

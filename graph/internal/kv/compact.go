package kv

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

const (
	// A store is compacted when more than one part in garbageShare of it is garbage. So it stays near
	// the size of a fresh one, and yet a byte that is replaced pays for rewriting ten at the most.
	garbageShare = 10
	leastGarbage = 8 << 10
	// stepBytes is about how much is rewritten before the old tables are given up, for both need room.
	stepBytes = 1 << 30
)

// Compact does the upkeep that changes have made necessary, which after most of them is none. It gives back the
// disk space of what they replaced or deleted, and merges levels that have grown too full. The data stay the same,
// also if it fails or ctx ends. Old tables stay on the disk for as long as a view needs them.
func (d *DB) Compact(ctx context.Context) error {
	d.changing.Lock()
	defer d.changing.Unlock()
	for {
		base, err := d.newest()
		if err != nil {
			return err
		}
		spaces := wastefulSpaces(base)
		if len(spaces) == 0 {
			return errors.Join(d.mergeLevels(ctx, base), base.release())
		}
		if err := errors.Join(d.dropGarbage(ctx, base, spaces), base.release()); err != nil {
			return err
		}
	}
}

// wastefulSpaces returns the key spaces to rewrite next.
func wastefulSpaces(v *version) (spaces []byte) {
	var garbage int64
	for _, n := range v.state.Garbage {
		garbage += n
	}
	if garbage < leastGarbage || garbage < v.bytes()/garbageShare {
		return nil
	}
	var chosenBytes int64
	for _, space := range slices.Sorted(maps.Keys(v.state.Garbage)) {
		size := v.bytesBetween([]byte{space}, []byte{space + 1})
		if chosenBytes < stepBytes && v.state.Garbage[space] >= size/(2*garbageShare) {
			spaces = append(spaces, space)
			chosenBytes += size
		}
	}
	return spaces
}

// dropGarbage merges all tables of some key spaces into the lowest level.
func (d *DB) dropGarbage(ctx context.Context, base *version, spaces []byte) error {
	garbage := maps.Clone(base.state.Garbage)
	for _, space := range spaces {
		delete(garbage, space)
	}
	run := func(tree *pebble.DB, _ *stateFS) error {
		for _, space := range spaces {
			if err := tree.Compact(ctx, []byte{space}, []byte{space + 1}, false); err != nil {
				return err
			}
		}
		return nil
	}
	crowded, err := d.publish(ctx, base, edit{garbage: garbage, run: run})
	if !crowded {
		d.compactionBudget = 0
	}
	return err
}

// mergeLevels lets Pebble compact as it sees fit, until it is content or has used up the budget. What is left
// falls to later changes, so that none waits for much more work than it has caused.
func (d *DB) mergeLevels(ctx context.Context, base *version) error {
	budget := d.compactionBudget
	d.compactionBudget = 0
	if budget == 0 {
		return nil
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	configure := func(opts *pebble.Options) {
		opts.DisableAutomaticCompactions = false
		opts.EventListener.BackgroundError = fail
	}
	run := func(tree *pebble.DB, files *stateFS) error {
		// The compaction that is under way at the end is finished by Close.
		for ctx.Err() == nil && files.written.Load() < budget && tree.Metrics().Compact.NumInProgress > 0 {
			time.Sleep(time.Millisecond)
		}
		return context.Cause(ctx)
	}
	_, err := d.publish(ctx, base, edit{garbage: base.state.Garbage, configure: configure, run: run})
	return err
}

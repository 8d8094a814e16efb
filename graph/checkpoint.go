package graph

import (
	"context"
	"os"
	"path/filepath"
)

// UseCheckpoint lets the transaction save its work in stages, and resume those of
// one that did not commit. It must come before any Writer, and holds until Snapshot
// is called. The stages lie with the scratch files, and go with the next commit.
func (tx *Tx) UseCheckpoint() error { return tx.job.UseCheckpoint(tx.CheckpointDir()) }

// CheckpointDir returns the folder that UseCheckpoint makes.
// Files that the caller puts there last as long as the stages.
func (tx *Tx) CheckpointDir() string { return tx.store.workPath(checkpointDir) }

// Save ends a stage, which holds what was written since the last. Its key must
// tell all that went into it; a stage with the key "" is not kept. The writers must be idle.
func (tx *Tx) Save(ctx context.Context, key, note string) error { return tx.job.Save(ctx, key, note) }

// Resume makes the stage that was saved under a key part of the transaction, and
// returns its note. It reports false if there is none. Call it only between stages.
func (tx *Tx) Resume(key string) (note string, ok bool) { return tx.job.Resume(key) }

// hasCheckpoint reports whether a stage was saved.
func (s *Store) hasCheckpoint() bool {
	info, err := os.Stat(filepath.Join(s.workPath(checkpointDir), "stages"))
	return err == nil && info.Size() > 0
}

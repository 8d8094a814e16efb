package sink

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// A record replaces its copy from an earlier load by deleting that copy's quads and adding its own. The order of the
// two does not matter: a quad that one load both deletes and adds stays.

// Before lets read see the store as it was when the load began.
func (s *Sink) Before(read func(*graph.Snapshot) error) error {
	snapshot, err := s.tx.Before()
	if err != nil {
		return err
	}
	return errors.Join(read(snapshot), snapshot.Close())
}

// Before is Sink.Before.
func (d *Document) Before(read func(*graph.Snapshot) error) error { return d.sink.Before(read) }

// DeleteEarlier deletes the quads of a snapshot from Before that fit a pattern and lie in a graph that isOwn accepts.
// So what another source or the user says of the same subject stays.
func (d *Document) DeleteEarlier(
	w *input.Worker, before *graph.Snapshot, pattern graph.Quad, isOwn func(name graph.Term) bool,
) error {
	writer := d.sink.Writer(w.N)
	for q, err := range before.Quads(context.Background(), pattern) {
		if err != nil {
			return err
		}
		if !isOwn(q.G) {
			continue
		}
		if err := writer.Delete(q); err != nil {
			return err
		}
	}
	return nil
}

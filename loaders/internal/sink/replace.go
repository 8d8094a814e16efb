package sink

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// A record replaces its copy from an earlier load by deleting that copy's quads and adding its own. The order of the
// two does not matter: a quad that one load both deletes and adds stays.

// Replace says that a subject's record of a kind is what this load gives, and that the rest of its earlier copy goes.
// Kinds are told apart by their address, so make each once.
func (s *Sink) Replace(worker int, kind *source.RecordKind, subject graph.Term) (err error) {
	state := s.workers[worker]
	records, isPrepared := state.records[kind]
	if !isPrepared {
		records, err = s.tx.Records(context.Background(), kind.KeyedScope())
		if err != nil {
			return err
		}
		state.records[kind] = records
	}
	return state.writer.Replace(records, subject)
}

// Replace is Sink.Replace.
func (d *Document) Replace(w *input.Worker, kind *source.RecordKind, subject graph.Term) error {
	return d.sink.Replace(w.N, kind, subject)
}

// Before lets read see the store as it was when the load began.
func (s *Sink) Before(read func(*graph.Snapshot) error) error {
	snapshot, err := s.tx.Before()
	if err != nil {
		return err
	}
	return errors.Join(read(snapshot), snapshot.Close())
}

// OpenBefore returns the store as it was when the load began, for one goroutine. Close it by Family.Close.
func (s *Sink) OpenBefore() (*graph.Snapshot, error) { return s.tx.Before() }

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

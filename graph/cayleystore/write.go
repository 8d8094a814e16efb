package cayleystore

import (
	"context"
	"errors"

	cayley "github.com/cayleygraph/cayley/graph"
	"github.com/cayleygraph/quad"

	"github.com/stemma-graph/stemma/graph"
)

func (qs *quadStore) ApplyDeltas(deltas []cayley.Delta, opts cayley.IgnoreOpts) error {
	w, err := qs.begin()
	if err != nil {
		return err
	}
	// No other write can come between the checks and the commit.
	if err := qs.read(func(r *reader) error { return applyDeltas(r, w.writer, deltas, opts) }); err != nil {
		_ = w.tx.Rollback() // Cayley expects a bare *DeltaError
		return err
	}
	return w.Close()
}

// applyDeltas checks each delta against the store as those before it leave it, and then writes the outcome.
func applyDeltas(r *reader, w *graph.Writer, deltas []cayley.Delta, opts cayley.IgnoreOpts) (err error) {
	after := make(map[graph.Quad]bool, len(deltas))
	for _, d := range deltas {
		q := quadOf(d.Quad)
		present, seen := after[q]
		if !seen {
			if present, err = r.has(q); err != nil {
				return err
			}
		}
		switch {
		case d.Action != cayley.Add && d.Action != cayley.Delete:
			return &cayley.DeltaError{Delta: d, Err: cayley.ErrInvalidAction}
		case d.Action == cayley.Add && present && !opts.IgnoreDup:
			return &cayley.DeltaError{Delta: d, Err: cayley.ErrQuadExists}
		case d.Action == cayley.Delete && !present && !opts.IgnoreMissing:
			return &cayley.DeltaError{Delta: d, Err: cayley.ErrQuadNotExist}
		}
		after[q] = d.Action == cayley.Add
	}
	for _, d := range deltas {
		q := quadOf(d.Quad)
		edit := w.Delete
		if after[q] {
			edit = w.Add
		}
		if err := edit(q); err != nil {
			return err
		}
	}
	return nil
}

// NewQuadWriter returns a bulk load, which lands when it is closed.
func (qs *quadStore) NewQuadWriter() (quad.WriteCloser, error) { return qs.begin() }

type quadWriter struct {
	qs     *quadStore
	tx     *graph.Tx
	writer *graph.Writer
	err    error
}

func (qs *quadStore) begin() (*quadWriter, error) {
	tx, err := qs.store.Begin(context.Background())
	if err != nil {
		return nil, err
	}
	if err := qs.unpin(); err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return &quadWriter{qs: qs, tx: tx, writer: tx.Writer()}, nil
}

func (w *quadWriter) WriteQuad(q quad.Quad) error {
	if w.tx == nil {
		return errors.New("the quad writer is closed")
	}
	if w.err == nil {
		w.err = w.writer.Add(quadOf(q))
	}
	return w.err
}

func (w *quadWriter) WriteQuads(quads []quad.Quad) (int, error) {
	for i, q := range quads {
		if err := w.WriteQuad(q); err != nil {
			return i, err
		}
	}
	return len(quads), nil
}

func (w *quadWriter) Close() error {
	tx := w.tx
	w.tx = nil
	if tx == nil {
		return nil
	}
	if w.err != nil {
		return errors.Join(w.err, tx.Rollback())
	}
	_, err := tx.Commit(context.Background())
	return errors.Join(err, w.qs.unpin())
}

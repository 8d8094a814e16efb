package provenance

import (
	"context"
	"iter"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Past is the data as it was at an instant. It is a queries.Source, and a view: nothing is copied.
// The warnings of a query come while its results are read.
type Past struct {
	archive *Archive
	at      time.Time
}

// At returns the data as it was at t. The Source must be queries.Viewable, as a *queries.Engine is.
func (a *Archive) At(t time.Time) *Past { return &Past{a, t} }

// Local implements queries.Source.
func (p *Past) Local() bool { return p.archive.Source.Local() }

// read calls run with a source that shows the past to q.
func (p *Past) read(ctx context.Context, q *queries.Query, run func(queries.Source) error) (err error) {
	f := p.archive.newFetcher()
	defer f.close(&err)
	v, source, err := f.newView(q, Interval{From: p.at, To: p.at})
	if err != nil {
		return err
	}
	if err := run(source); err != nil {
		return err
	}
	return v.finishWarnings(ctx)
}

// Select implements queries.Source.
func (p *Past) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	ctx = p.archive.withWarn(ctx)
	return sequence.Pushed(func(emit func([]graph.Term) error) error {
		return p.read(ctx, q, func(source queries.Source) error { return sequence.Drain(source.Select(ctx, q), emit) })
	})
}

// Triples implements queries.Source.
func (p *Past) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	ctx = p.archive.withWarn(ctx)
	return sequence.Pushed(func(emit func(graph.Quad) error) error {
		return p.read(ctx, q, func(source queries.Source) error { return sequence.Drain(source.Triples(ctx, q), emit) })
	})
}

// Ask implements queries.Source.
func (p *Past) Ask(ctx context.Context, q *queries.Query) (yes bool, err error) {
	ctx = p.archive.withWarn(ctx)
	err = p.read(ctx, q, func(source queries.Source) (err error) {
		yes, err = source.Ask(ctx, q)
		return err
	})
	return yes, err
}

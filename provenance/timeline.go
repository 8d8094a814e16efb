package provenance

import (
	"context"
	"errors"
	"hash/maphash"
	"iter"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// QueryOptions says over what time a query is asked, and how.
type QueryOptions struct {
	Interval
	// MergeAware lets an IRI in the subject or object of a pattern match all that merges link to it.
	MergeAware bool
}

// Answer is the solutions of a query from a time on.
type Answer struct {
	Time Time
	// Rows may be read until the next Answer is asked for. A row is valid until the next.
	Rows iter.Seq2[[]graph.Term, error]
}

// prepare checks that there is a past, and makes q merge-aware if that is wanted.
func (f *fetcher) prepare(ctx context.Context, q *queries.Query, opts QueryOptions) (*queries.Query, error) {
	if err := f.archive.Require(ctx); err != nil {
		return nil, err
	}
	if !opts.MergeAware {
		return q, nil
	}
	return f.mergeAware(ctx, q)
}

// Timeline returns the answer to a SELECT at the start of an interval and at each
// second in which it changes. Empty answers before the first other one are left out.
//
// The query runs once for each time at which an entity that it meets has a snapshot.
func (a *Archive) Timeline(ctx context.Context, q *queries.Query, opts QueryOptions) iter.Seq2[Answer, error] {
	ctx = a.withWarn(ctx)
	return sequence.Pushed(func(emit func(Answer) error) (err error) {
		if q.Form() != queries.Select {
			return errors.New("a timeline needs a SELECT")
		}
		f := a.newFetcher()
		defer f.close(&err)
		prepared, err := f.prepare(ctx, q, opts)
		if err != nil {
			return err
		}
		return f.timeline(ctx, prepared, opts.Interval, emit)
	})
}

// timeline moves one view through the interval. An answer can change only when an entity that the query met has a
// snapshot, so each run tells the time of the next.
func (f *fetcher) timeline(ctx context.Context, q *queries.Query, in Interval, emit func(Answer) error) error {
	v, source, err := f.newView(q, in)
	if err != nil {
		return err
	}
	v.candidates = map[graph.Quad][]graph.Term{}
	seed := maphash.MakeSeed()
	var previous digest
	for {
		// All that happens within one second goes under one time.
		second := v.at.Truncate(time.Second)
		v.at = second.Add(time.Second - 1)
		if !in.has(v.at) {
			v.at = in.To
		}
		v.next = time.Time{}
		current, rows, err := digestOf(seed, source.Select(ctx, q))
		if err != nil {
			return err
		}
		if err := v.finishWarnings(ctx); err != nil {
			return err
		}
		if current != previous && !second.IsZero() {
			previous = current
			if err := emit(Answer{Time: Time{second}, Rows: rows}); err != nil {
				return err
			}
		}
		if v.next.IsZero() || !in.has(v.next) {
			return nil
		}
		v.at = v.next
	}
}

// digest tells answers apart, whatever the order of their rows. That of no rows is the zero value.
type digest struct{ rows, sumOfHashes uint64 }

// maxHeld is the most rows that are kept, so that an answer need not be found a second time.
const maxHeld = 10_000

// digestOf reads an answer. It also returns the rows to be read again: from memory if they are few.
func digestOf(
	seed maphash.Seed, rows iter.Seq2[[]graph.Term, error],
) (d digest, again iter.Seq2[[]graph.Term, error], err error) {
	var (
		held [][]graph.Term
		text []byte
	)
	err = sequence.Drain(rows, func(row []graph.Term) error {
		text = text[:0]
		for _, t := range row {
			text = append(t.Append(text), 0)
		}
		d.rows++
		d.sumOfHashes += maphash.Bytes(seed, text)
		if d.rows <= maxHeld {
			held = append(held, slices.Clone(row))
		}
		return nil
	})
	if d.rows > maxHeld {
		return d, rows, err
	}
	return d, sequence.Pushed(func(emit func([]graph.Term) error) error { return emitAll(held, emit) }), err
}

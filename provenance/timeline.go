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

// MergeAware returns q with each IRI in the subject or object of a pattern standing for all that merges link to it.
func (a *Archive) MergeAware(ctx context.Context, q *queries.Query) (_ *queries.Query, err error) {
	l := a.ledger()
	defer func() { err = l.closing(err) }()
	same := map[graph.Term][]graph.Term{}
	for _, p := range q.Patterns() {
		for _, place := range []queries.Place{p.S, p.O} {
			if place.Var != "" || !place.Terms[0].IsIRI() {
				continue
			}
			linked, err := l.linked(ctx, place.Terms[0].Value())
			if err != nil {
				return nil, err
			}
			if len(linked) > 1 {
				same[place.Terms[0]] = iris(linked)
			}
		}
	}
	return q.Widen(same), nil
}

// prepare checks that there is a past, and makes q merge-aware if that is wanted.
func (a *Archive) prepare(ctx context.Context, q *queries.Query, opts QueryOptions) (*queries.Query, error) {
	if err := a.Require(ctx); err != nil || !opts.MergeAware {
		return q, err
	}
	return a.MergeAware(ctx, q)
}

// Timeline returns the answer to a SELECT at the start of an interval and at each
// second in which it changes. Empty answers before the first other one are left out.
//
// The query runs once for each time at which an entity that it meets has a snapshot.
func (a *Archive) Timeline(ctx context.Context, q *queries.Query, opts QueryOptions) iter.Seq2[Answer, error] {
	return sequence.Pushed(func(emit func(Answer) error) (err error) {
		if q.Form() != queries.Select {
			return errors.New("a timeline needs a SELECT")
		}
		q, err := a.prepare(ctx, q, opts)
		if err != nil {
			return err
		}
		l := a.ledger()
		defer func() { err = l.closing(err) }()
		e, v, err := l.engine(opts.From)
		if err != nil {
			return err
		}
		v.known = map[graph.Quad][]graph.Term{}
		var last digest
		for seed := maphash.MakeSeed(); ; {
			// All that happens within one second goes under one time.
			v.at = v.at.Truncate(time.Second).Add(time.Second - 1)
			v.next = (time.Time{})
			if !opts.has(v.at) {
				v.at = opts.To
			}
			answer := Answer{Time{v.at.Truncate(time.Second)}, e.Select(ctx, q)}
			now, err := digestOf(seed, &answer)
			if err == nil && now != last && !answer.Time.IsZero() {
				last, err = now, emit(answer)
			}
			v.at = v.next
			if err != nil || v.at.IsZero() || !opts.has(v.at) {
				return err
			}
		}
	})
}

// digest tells answers apart, whatever the order of their rows.
type digest struct{ rows, sum uint64 }

// maxHeld is the most rows that are kept, so that an answer need not be found a second time.
const maxHeld = 10_000

func digestOf(seed maphash.Seed, answer *Answer) (d digest, err error) {
	var (
		held [][]graph.Term
		buf  []byte
	)
	err = sequence.Drain(answer.Rows, func(row []graph.Term) error {
		buf = buf[:0]
		for _, t := range row {
			buf = append(t.Append(buf), 0)
		}
		d.rows, d.sum = d.rows+1, d.sum+maphash.Bytes(seed, buf)
		if d.rows <= maxHeld {
			held = append(held, slices.Clone(row))
		}
		return nil
	})
	if d.rows <= maxHeld {
		answer.Rows = func(yield func([]graph.Term, error) bool) {
			for i := 0; i < len(held) && yield(held[i], nil); {
				i++
			}
		}
	}
	return d, err
}

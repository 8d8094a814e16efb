package provenance

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Difference is a net change: the insertion and the deletion of one quad cancel.
type Difference struct {
	Additions Quads `json:"additions"`
	Deletions Quads `json:"deletions"`
}

func (d *Difference) add(e queries.Edit) {
	to, opposite := &d.Deletions, &d.Additions
	if e.Insert {
		to, opposite = opposite, to
	}
	if at, found := slices.BinarySearchFunc(*opposite, e.Quad, compareQuads); found {
		*opposite = slices.Delete(*opposite, at, at+1)
	} else if at, found := slices.BinarySearchFunc(*to, e.Quad, compareQuads); !found {
		*to = slices.Insert(*to, at, e.Quad)
	}
}

// Diff returns what changed in an entity after in.From and up to in.To. If it
// was created in that time, its whole state at the end is added.
func (a *Archive) Diff(ctx context.Context, entity string, in Interval) (d Difference, err error) {
	l := a.ledger()
	defer func() { err = l.closing(err) }()
	if err := l.loadKnown(ctx, []string{entity}); err != nil {
		return d, err
	}
	r := l.records[entity]
	from := r.inForce(in.From)
	to := r.inForce(in.end())
	if from < 0 {
		l.warnDoubts(r, to)
		return Difference{Additions: r.state(to)}, nil
	}
	l.warnDoubts(r, from)
	for i := from + 1; i <= to; i++ {
		for _, e := range r.edits(r.snapshots[i]) {
			d.add(e)
		}
	}
	return d, nil
}

func (i Interval) end() time.Time {
	if i.To.IsZero() {
		return time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return i.To
}

// Change is what one snapshot's update query did.
type Change struct {
	Time Time `json:"time"`
	Difference
}

// Delta is what happened to an entity in an interval.
type Delta struct {
	Entity string `json:"-"`
	// Created and Deleted are zero unless they fall in the interval.
	Created Time     `json:"created"`
	Deleted Time     `json:"deleted"`
	Changes []Change `json:"changes"`
	Difference
	// Merges is nil unless the query is merge-aware.
	Merges []MergeEvent `json:"merges"`
}

// Changes returns, in order of IRI, the deltas of the entities that q selects: a
// constant subject and what is reached from it, or else the subjects that match
// a pattern now or in an update query. If there are predicates, only their quads are shown.
func (a *Archive) Changes(
	ctx context.Context, q *queries.Query, opts QueryOptions, predicates ...string,
) iter.Seq2[Delta, error] {
	return sequence.Pushed(func(emit func(Delta) error) (err error) {
		q, err := a.prepare(ctx, q, opts)
		if err != nil {
			return err
		}
		l := a.ledger()
		defer func() { err = l.closing(err) }()
		find := func(add func(string) error) error { return l.selected(ctx, q.Patterns(), add) }
		return l.inOrder(find, func(batch []string) error {
			err := l.loadPast(ctx, batch)
			if err == nil && opts.MergeAware {
				err = l.loadMerges(ctx, batch)
			}
			for i := 0; i < len(batch) && err == nil; i++ {
				if d, ok := l.delta(l.records[batch[i]], opts, predicates); ok {
					err = emit(d)
				}
			}
			return err
		})
	})
}

// delta returns what happened to r, and whether anything did.
func (l *ledger) delta(r *record, opts QueryOptions, predicates []string) (d Delta, happened bool) {
	d = Delta{Entity: r.iri, Changes: []Change{}}
	first := slices.IndexFunc(r.snapshots, (*snapshot).dated)
	for i, s := range r.snapshots {
		if !s.dated() || !opts.has(s.time()) {
			continue
		}
		happened = true
		if i == first {
			d.Created = Time{s.time()}
		}
		if r.deletes(i) {
			d.Deleted = Time{s.time()}
		} else if s.updates != nil {
			d.Deleted = Time{}
		}
		if s.updates == nil {
			continue
		}
		change := Change{Time: Time{s.time()}}
		for _, e := range r.edits(s) {
			if len(predicates) == 0 || slices.Contains(predicates, e.Quad.P.Value()) {
				change.add(e)
				d.add(e)
			}
		}
		d.Changes = append(d.Changes, change)
	}
	slices.SortStableFunc(d.Changes, func(a, b Change) int { return a.Time.Compare(b.Time.Time) })
	if opts.MergeAware {
		d.Merges = slices.DeleteFunc(l.mergesOf(r), func(m MergeEvent) bool { return !opts.has(m.Time.Time) })
	}
	if happened {
		l.warnDoubts(r, max(first, r.inForce(opts.From)))
	}
	return d, happened || len(d.Merges) > 0
}

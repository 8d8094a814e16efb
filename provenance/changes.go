package provenance

import (
	"context"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Difference is a net change: the insertion and the deletion of one quad cancel.
type Difference struct {
	Additions Quads `json:"additions"`
	Deletions Quads `json:"deletions"`
}

// add takes in one more edit.
func (d *Difference) add(edit queries.Edit) {
	same, opposite := &d.Deletions, &d.Additions
	if edit.Insert {
		same, opposite = opposite, same
	}
	if at, found := slices.BinarySearchFunc(*opposite, edit.Quad, compareQuads); found {
		*opposite = slices.Delete(*opposite, at, at+1)
		return
	}
	if at, found := slices.BinarySearchFunc(*same, edit.Quad, compareQuads); !found {
		*same = slices.Insert(*same, at, edit.Quad)
	}
}

// Diff returns what changed in an entity after in.From and up to in.To. If it
// was created in that time, its whole state at the end is added.
func (a *Archive) Diff(ctx context.Context, entity string, in Interval) (d Difference, err error) {
	ctx = a.withWarn(ctx)
	f := a.newFetcher()
	defer f.close(&err)
	if err := f.loadNamed(ctx, []string{entity}, in); err != nil {
		return d, err
	}
	e := f.entities[entity]
	from := e.inForce(in.From)
	to := e.inForce(in.end())
	if from == beforeFirst {
		return Difference{Additions: e.state(to)}, nil
	}
	for i := from + 1; i <= to; i++ {
		for _, edit := range e.edits(e.snapshots[i]) {
			d.add(edit)
		}
	}
	return d, nil
}

// Change is what one snapshot's update query did.
type Change struct {
	Time Time `json:"time"`
	Difference
}

// Delta is what happened to an entity in an interval.
type Delta struct {
	Entity string `json:"-"`
	// Created and Deleted are zero unless they fall in the interval. Created is also zero if the first snapshot
	// is missing or has no time.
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
	ctx = a.withWarn(ctx)
	return sequence.Pushed(func(emit func(Delta) error) (err error) {
		f := a.newFetcher()
		defer f.close(&err)
		prepared, err := f.prepare(ctx, q, opts)
		if err != nil {
			return err
		}
		find := func(add func(iri string) error) error {
			return f.selectEntities(ctx, prepared.Patterns(), opts.Interval, add)
		}
		return f.inOrder(ctx, find, func(batch []string) error {
			deltas, err := f.deltas(ctx, batch, opts, predicates)
			if err != nil {
				return err
			}
			return emitAll(deltas, emit)
		})
	})
}

// deltas returns those of the entities to which something happened.
func (f *fetcher) deltas(
	ctx context.Context, iris []string, opts QueryOptions, predicates []string,
) (deltas []Delta, err error) {
	if err := f.loadPast(ctx, iris); err != nil {
		return nil, err
	}
	if opts.MergeAware {
		if err := f.loadMerges(ctx, iris); err != nil {
			return nil, err
		}
	}
	isOutside := func(m MergeEvent) bool { return !opts.has(m.Time.Time) }
	for _, iri := range iris {
		e := f.entities[iri]
		d, hasSnapshot := e.delta(opts.Interval, predicates)
		if opts.MergeAware {
			d.Merges = slices.DeleteFunc(f.mergeEvents(e), isOutside)
		}
		if hasSnapshot || !e.isSurelyUnchanged(opts.Interval) {
			f.warnOfPast(ctx, e, opts.Interval)
		}
		if hasSnapshot || len(d.Merges) > 0 {
			deltas = append(deltas, d)
		}
	}
	return deltas, nil
}

// isSurelyUnchanged reports whether an entity that has no dated snapshot in an interval cannot have had a change in it
// that is lost: the snapshot after the one in force is there, and has a time.
func (e *entity) isSurelyUnchanged(in Interval) bool {
	index := e.inForce(in.end())
	if e.snapshots == nil || e.missingAfter(index) != 0 {
		return false
	}
	if index+1 == len(e.snapshots) {
		return e.contradictionsAt(index) == nil
	}
	return e.snapshots[index+1].dated()
}

// delta returns what the snapshots of e in an interval did, and whether there are any.
func (e *entity) delta(in Interval, predicates []string) (d Delta, hasSnapshot bool) {
	d = Delta{Entity: e.iri, Changes: []Change{}}
	for i, s := range e.snapshots {
		if !s.dated() || !in.has(s.time()) {
			continue
		}
		hasSnapshot = true
		if i == 0 && e.creationDoubt() == "" {
			d.Created = Time{s.time()}
		}
		if e.deletes(i) {
			d.Deleted = Time{s.time()}
		} else if s.updates != nil {
			d.Deleted = Time{} // it was restored
		}
		if s.updates == nil {
			continue
		}
		change := Change{Time: Time{s.time()}}
		for _, edit := range e.edits(s) {
			if len(predicates) == 0 || slices.Contains(predicates, edit.Quad.P.Value()) {
				change.add(edit)
				d.add(edit)
			}
		}
		d.Changes = append(d.Changes, change)
	}
	slices.SortStableFunc(d.Changes, func(a, b Change) int { return a.Time.Compare(b.Time.Time) })
	return d, hasSnapshot
}

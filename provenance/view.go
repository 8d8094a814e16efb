package provenance

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries"
)

// view is the dataset at one instant, as one query sees it: the union of the states of all entities that have
// snapshots. It implements queries.View, and warns about the entities that the query meets.
type view struct {
	fetcher *fetcher
	at      time.Time
	// next is the first time after at when an entity that the query met has a snapshot.
	next time.Time
	// candidates, if it is not nil, keeps those of patterns that have few. They are the same at any time.
	candidates map[graph.Quad][]graph.Term

	// The other fields serve the warnings, in view_warnings.go.
	query *queries.Query
	// asked is the time that the user asked about, of which at is one instant.
	asked Interval
	// predicates are those that the query names. namedPredicates fills it in.
	predicates map[graph.Term]bool
	// hiddenGraphs are the graphs without a past in which a pattern had a match.
	hiddenGraphs []graph.Term
	// metEarly are the entities that the query met before any hidden graph, up to batchSize of them.
	metEarly []string
	// sampled is the size of the largest sample that was searched for missing data.
	sampled int
}

// newView returns a view for q at the start of an interval, and the source that reads through it.
func (f *fetcher) newView(q *queries.Query, in Interval) (*view, queries.Source, error) {
	viewable, ok := f.archive.Source.(queries.Viewable)
	if !ok {
		return nil, nil, errors.New("this source cannot be asked about its past, because it is not queries.Viewable")
	}
	v := &view{fetcher: f, at: in.From, query: q, asked: in}
	source, err := viewable.Through(v)
	return v, source, err
}

// Hides implements queries.View. The engine asks only about graphs in which a pattern has a match.
func (v *view) Hides(name graph.Term) bool {
	if !lookup.IsOwn(name) {
		return false
	}
	if !slices.Contains(v.hiddenGraphs, name) {
		v.hiddenGraphs = append(v.hiddenGraphs, name.Clone())
	}
	return true
}

// Candidates implements queries.View. Whatever an entity had and has no more, an update query names.
func (v *view) Candidates(ctx context.Context, patterns []graph.Quad, visit func(int, graph.Term) error) error {
	if v.candidates == nil {
		return v.searchCandidates(ctx, patterns, visit)
	}
	var (
		fresh   []graph.Quad
		indexes []int // in patterns, of each fresh one
	)
	for i, p := range patterns {
		subjects, ok := v.candidates[p]
		if !ok {
			fresh = append(fresh, p)
			indexes = append(indexes, i)
		}
		for _, subject := range subjects {
			if err := visit(i, subject); err != nil {
				return err
			}
		}
	}
	if fresh == nil {
		return nil
	}
	found := make([][]graph.Term, len(fresh))
	count := 0
	err := v.searchCandidates(ctx, fresh, func(i int, subject graph.Term) error {
		count++
		if count <= maxCached {
			found[i] = append(found[i], subject.Clone())
		}
		return visit(indexes[i], subject)
	})
	if err == nil && count <= maxCached && len(v.candidates) < maxCached {
		for i, p := range fresh {
			v.candidates[p] = found[i]
		}
	}
	return err
}

func (v *view) searchCandidates(ctx context.Context, patterns []graph.Quad, visit func(int, graph.Term) error) error {
	if err := v.warnOfUnmet(ctx, patterns); err != nil {
		return err
	}
	return v.fetcher.subjectsInUpdates(ctx, patterns, visit)
}

// Revise implements queries.View.
func (v *view) Revise(ctx context.Context, subjects []graph.Term) ([]queries.Revision, error) {
	f := v.fetcher
	f.trim()
	var iris []string
	for _, subject := range subjects {
		if mayBeEntity(subject) {
			iris = append(iris, subject.Value())
		}
	}
	if err := f.loadSnapshots(ctx, iris); err != nil {
		return nil, err
	}
	changed := f.where(iris, func(e *entity) bool { return e.hasUpdates() && e.inForce(v.at) != beforeFirst })
	if err := f.loadData(ctx, changed); err != nil {
		return nil, err
	}
	if err := v.warnOfMet(ctx, iris); err != nil {
		return nil, err
	}

	revisions := make([]queries.Revision, len(subjects))
	for i, subject := range subjects {
		switch {
		case mayBeEntity(subject):
			e := f.entities[subject.Value()]
			v.noteNextSnapshot(e)
			revisions[i] = e.revision(e.inForce(v.at))
		case subject.IsBlank():
			// A blank node has no history, and is reached only through an entity that has.
		default:
			revisions[i].Absent = true
			v.warnIfProvenanceIsAsked(ctx)
		}
	}
	return revisions, nil
}

func mayBeEntity(t graph.Term) bool { return t.IsIRI() && !isSnapshotIRI(t.Value()) }

func (v *view) noteNextSnapshot(e *entity) {
	for _, s := range e.snapshots {
		t := s.time()
		if t.After(v.at) && (v.next.IsZero() || t.Before(v.next)) {
			v.next = t
		}
	}
}

// revision returns how a state of e differs from its stored quads.
func (e *entity) revision(index int) (revision queries.Revision) {
	if index == beforeFirst || e.endsDeleted() {
		return queries.Revision{Absent: true, With: e.state(index)}
	}
	if !e.hasUpdates() {
		return revision
	}
	// The engine drops a triple from all graphs at once, so the state's copies of each changed triple are put back.
	state := e.state(index)
	changed := map[graph.Quad]bool{}
	for _, q := range slices.Concat(without(state, e.data), without(e.data, state), e.respelled) {
		if triple := tripleOf(q); !changed[triple] {
			changed[triple] = true
			revision.Without = append(revision.Without, triple)
		}
	}
	revision.With = slices.DeleteFunc(state, func(q graph.Quad) bool { return !changed[tripleOf(q)] })
	return revision
}

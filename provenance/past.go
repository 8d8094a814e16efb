package provenance

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// view is the dataset at one instant: the union of the states of all entities that have snapshots.
type view struct {
	searcher
	at time.Time
	// next is the first later time at which an entity that was asked about has a snapshot.
	next time.Time
	// told are the entities that were warned of, up to a limit.
	told map[string]bool
	// known are the candidates of patterns with few, which are the same at any time.
	known map[graph.Quad][]graph.Term
}

func (l *ledger) searcher() searcher { return searcher{l, map[queries.Source]bool{}} }

// engine returns the engine that reads through a new view.
func (l *ledger) engine(at time.Time) (*queries.Engine, *view, error) {
	e, ok := l.Source.(*queries.Engine)
	if !ok || e.View != nil {
		return nil, nil, errors.New("only a plain queries.Engine can be asked about its past")
	}
	v := &view{searcher: l.searcher(), at: at, told: map[string]bool{}}
	past := *e
	past.View = v
	return &past, v, nil
}

func (*view) Hides(name graph.Term) bool { return isOurs(name) }

func (v *view) Candidates(ctx context.Context, patterns []graph.Quad, visit func(int, graph.Term) error) error {
	if v.known == nil {
		return v.subjects(ctx, patterns, visit)
	}
	var (
		fresh   []graph.Quad
		numbers []int
	)
	for i, p := range patterns {
		subjects, ok := v.known[p]
		if !ok {
			fresh = append(fresh, p)
			numbers = append(numbers, i)
		}
		for _, s := range subjects {
			if err := visit(i, s); err != nil {
				return err
			}
		}
	}
	if fresh == nil {
		return nil
	}
	found := make([][]graph.Term, len(fresh))
	room := maxRecords
	err := v.subjects(ctx, fresh, func(i int, s graph.Term) error {
		room--
		if room > 0 {
			found[i] = append(found[i], s.Clone())
		}
		return visit(numbers[i], s)
	})
	for i := 0; i < len(fresh) && room > 0 && len(v.known) < maxRecords; i++ {
		v.known[fresh[i]] = found[i]
	}
	return err
}

// isSnapshot reports whether an IRI is surely no entity's.
func isSnapshot(iri string) bool { return strings.Contains(iri, infix) }

func (v *view) Revise(ctx context.Context, subjects []graph.Term) ([]queries.Revision, error) {
	v.trim()
	var entities, changed []string
	for _, s := range subjects {
		if s.IsIRI() && !isSnapshot(s.Value()) {
			entities = append(entities, s.Value())
		}
	}
	if err := v.loadSnapshots(ctx, entities); err != nil {
		return nil, err
	}
	for _, entity := range entities {
		if r := v.records[entity]; r.snapshots == nil || r.differsAt(r.inForce(v.at)) {
			changed = append(changed, entity)
		}
	}
	if err := v.loadData(ctx, changed); err != nil {
		return nil, err
	}
	revisions := make([]queries.Revision, len(subjects))
	for i, s := range subjects {
		// A blank node has no history, and is reached only through an entity that has.
		revisions[i].Absent = !s.IsBlank()
		if s.IsIRI() && !isSnapshot(s.Value()) {
			revisions[i] = v.revision(v.records[s.Value()])
		}
	}
	return revisions, nil
}

// differsAt reports whether the state at a snapshot may be neither the present one nor none.
func (r *record) differsAt(index int) bool {
	return index >= 0 && slices.ContainsFunc(r.snapshots[index+1:], func(s *snapshot) bool { return s.updates != nil })
}

func (v *view) revision(r *record) (revision queries.Revision) {
	index := r.inForce(v.at)
	for _, s := range r.snapshots {
		if t := s.time(); t.After(v.at) && (v.next.IsZero() || t.Before(v.next)) {
			v.next = t
		}
	}
	v.tell(r, index)
	switch {
	case index < 0 || r.endsDeleted():
		return queries.Revision{Absent: true, With: r.state(index)}
	case !r.differsAt(index):
		return revision
	}
	then := r.state(index)
	touched := map[graph.Quad]bool{}
	for _, q := range slices.Concat(without(then, r.quads), without(r.quads, then)) {
		if triple := tripleOf(q); !touched[triple] {
			touched[triple] = true
			revision.Without = append(revision.Without, triple)
		}
	}
	revision.With = slices.DeleteFunc(then, func(q graph.Quad) bool { return !touched[tripleOf(q)] })
	return revision
}

func (v *view) tell(r *record, index int) {
	switch {
	case v.Warn == nil || v.told[r.iri]:
		return
	case r.snapshots == nil && r.quads != nil && !slices.ContainsFunc(r.quads, isSpecialization):
		v.warn("no snapshots", "%s has no snapshots, so it has no past and is left out", r.iri)
	case r.doubts(index) != nil:
		v.warnDoubts(r, index)
	default:
		return
	}
	if len(v.told) < maxRecords {
		v.told[r.iri] = true
	}
}

// Past is the data as it was at an instant. It is a queries.Source, and a view: nothing is copied.
type Past struct {
	archive *Archive
	at      time.Time
}

// At returns the data as it was at t. The Source must be a *queries.Engine.
func (a *Archive) At(t time.Time) *Past { return &Past{a, t} }

// Local implements queries.Source.
func (p *Past) Local() bool { return p.archive.Source.Local() }

func through[T any](p *Past, run func(*queries.Engine) iter.Seq2[T, error]) iter.Seq2[T, error] {
	return sequence.Pushed(func(emit func(T) error) error {
		l := p.archive.ledger()
		e, _, err := l.engine(p.at)
		if err == nil {
			err = sequence.Drain(run(e), emit)
		}
		return l.closing(err)
	})
}

// Select implements queries.Source.
func (p *Past) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	return through(p, func(e *queries.Engine) iter.Seq2[[]graph.Term, error] { return e.Select(ctx, q) })
}

// Triples implements queries.Source.
func (p *Past) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	return through(p, func(e *queries.Engine) iter.Seq2[graph.Quad, error] { return e.Triples(ctx, q) })
}

// Ask implements queries.Source.
func (p *Past) Ask(ctx context.Context, q *queries.Query) (yes bool, err error) {
	l := p.archive.ledger()
	e, _, err := l.engine(p.at)
	if err == nil {
		yes, err = e.Ask(ctx, q)
	}
	return yes, l.closing(err)
}

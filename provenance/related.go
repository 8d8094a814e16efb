package provenance

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Relation is a way from one entity to others.
type Relation string

// The relations.
const (
	// Objects are the entities that it points to, other than by rdf:type or PROV.
	Objects Relation = "objects"
	// Absorbed are the entities that were merged into it.
	Absorbed Relation = "merged"
	// Referrers are the entities that point to it.
	Referrers Relation = "reverse"
)

// maxRelated is the most entities that a history takes in. A journal's referrers have no end.
const maxRelated = 100_000

// related returns the histories, at some ascending times, of the entities that the relations lead to from those that
// were asked for. An entity is listed once, under the first relation that reaches it.
func (f *fetcher) related(
	ctx context.Context, asked []History, times []time.Time, opts HistoryOptions,
) (related []History, err error) {
	listed := map[string]bool{}
	for _, h := range asked {
		listed[h.Entity] = true
	}
	for _, relation := range opts.Related {
		reached, err := f.walk(ctx, relation, asked, times, opts.Depth)
		if err != nil {
			return nil, err
		}
		for _, h := range reached {
			if !listed[h.Entity] {
				listed[h.Entity] = true
				related = append(related, h)
			}
		}
	}
	return related, nil
}

// walk follows one relation, breadth first, for depth steps or to its end if that is 0.
func (f *fetcher) walk(
	ctx context.Context, relation Relation, level []History, times []time.Time, depth int,
) (reached []History, err error) {
	seen := map[string]bool{}
	for _, h := range level {
		seen[h.Entity] = true
	}
	for step := 0; len(level) > 0 && (depth == 0 || step < depth); step++ {
		next, err := f.follow(ctx, relation, level)
		if err != nil {
			return nil, err
		}
		slices.Sort(next)
		next = slices.DeleteFunc(slices.Compact(next), func(iri string) bool { return seen[iri] })
		if len(seen)+len(next) > maxRelated {
			const advice = "set a depth, or follow fewer relations"
			return nil, fmt.Errorf("more than %d entities are related as %s; %s", maxRelated, relation, advice)
		}
		for _, iri := range next {
			seen[iri] = true
		}
		level, err = f.relatedHistories(ctx, relation, next, times)
		if err != nil {
			return nil, err
		}
		reached = append(reached, level...)
	}
	return reached, nil
}

// relatedHistories returns the histories of those entities that have a version at one of the times.
func (f *fetcher) relatedHistories(
	ctx context.Context, relation Relation, iris []string, times []time.Time,
) (histories []History, err error) {
	if len(times) == 0 {
		return nil, nil
	}
	if err := f.loadPast(ctx, iris); err != nil {
		return nil, err
	}
	for _, iri := range iris {
		e := f.entities[iri]
		f.warnOfPast(ctx, e, Interval{From: times[0], To: times[len(times)-1]})
		h := e.history(times)
		h.Relation = relation
		if h.Versions != nil {
			histories = append(histories, h)
		}
	}
	return histories, nil
}

// follow returns the entities that are one step of a relation away from some, perhaps repeatedly.
func (f *fetcher) follow(ctx context.Context, relation Relation, from []History) (next []string, err error) {
	switch relation {
	case Objects:
		for _, h := range from {
			next = append(next, h.links()...)
		}
		return next, nil
	case Absorbed:
		var iris []string
		for _, h := range from {
			iris = append(iris, h.Entity)
		}
		return f.absorbedBy(ctx, iris)
	case Referrers:
		var patterns []graph.Quad
		for _, h := range from {
			patterns = append(patterns, graph.Quad{O: graph.IRI(h.Entity)})
		}
		err = f.everMatching(ctx, patterns, func(iri string) error {
			next = append(next, iri)
			return nil
		})
		return next, err
	}
	return nil, fmt.Errorf("%q is not a relation; they are %s, %s and %s", relation, Objects, Absorbed, Referrers)
}

// links returns the IRIs that any version points to, other than by rdf:type or PROV.
func (h History) links() (iris []string) {
	for _, v := range h.Versions {
		for _, q := range v.Quads {
			predicate := q.P.Value()
			if q.O.IsIRI() && predicate != vocab.RDFType && !strings.HasPrefix(predicate, vocab.Prov) {
				iris = append(iris, q.O.Value())
			}
		}
	}
	return iris
}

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

func (l *ledger) related(
	ctx context.Context, asked []History, times []time.Time, opts HistoryOptions,
) (related []History, err error) {
	listed := map[string]bool{}
	for _, h := range asked {
		listed[h.Entity] = true
	}
	for _, relation := range opts.Related {
		seen, level := map[string]bool{}, asked
		for step := 0; len(level) > 0 && (opts.Depth == 0 || step < opts.Depth); step++ {
			for _, h := range level {
				seen[h.Entity] = true
			}
			next, err := l.follow(ctx, relation, level)
			slices.Sort(next)
			next = slices.DeleteFunc(slices.Compact(next), func(entity string) bool { return seen[entity] })
			if len(seen)+len(next) > maxRelated {
				return nil, fmt.Errorf(
					"more than %d entities are related as %s; set a depth, or follow fewer relations",
					maxRelated,
					relation,
				)
			}
			if err == nil {
				err = l.loadPast(ctx, next)
			}
			if err != nil {
				return nil, err
			}
			level = nil
			for _, entity := range next {
				h := l.records[entity].history(times)
				h.Relation, seen[entity] = relation, true
				if h.Versions != nil {
					level = append(level, h)
				}
				if h.Versions != nil && !listed[entity] {
					listed[entity] = true
					related = append(related, h)
				}
			}
		}
	}
	return related, nil
}

func isLink(q graph.Quad) bool {
	return q.O.IsIRI() && q.P.Value() != vocab.RDFType && !strings.HasPrefix(q.P.Value(), vocab.Prov)
}

func (l *ledger) follow(ctx context.Context, relation Relation, from []History) (next []string, err error) {
	var (
		entities []string
		patterns []graph.Quad
	)
	for _, h := range from {
		entities = append(entities, h.Entity)
		patterns = append(patterns, graph.Quad{O: graph.IRI(h.Entity)})
		for _, v := range h.Versions {
			for _, q := range v.Quads {
				if relation == Objects && isLink(q) {
					next = append(next, q.O.Value())
				}
			}
		}
	}
	switch relation {
	case Objects:
	case Absorbed:
		next, err = l.absorbedBy(ctx, entities)
	case Referrers:
		err = l.everMatching(ctx, patterns, func(entity string) error {
			next = append(next, entity)
			return nil
		})
	default:
		err = fmt.Errorf("%q is not a relation; they are %s, %s and %s", relation, Objects, Absorbed, Referrers)
	}
	return next, err
}

// linked returns an entity with all that merges link to it, in either direction.
func (l *ledger) linked(ctx context.Context, entity string) (all []string, err error) {
	for level := []string{entity}; len(level) > 0; {
		all = append(all, level...)
		if err := l.loadMerges(ctx, level); err != nil {
			return nil, err
		}
		var next []string
		for _, entity := range level {
			for _, m := range l.mergesOf(l.records[entity]) {
				next = append(append(next, m.Survivor), m.Absorbed...)
			}
		}
		slices.Sort(next)
		level = slices.DeleteFunc(slices.Compact(next),
			func(entity string) bool { return slices.Contains(all, entity) })
	}
	return all, nil
}

// MergeEvent is a snapshot of a survivor that absorbed other entities.
type MergeEvent struct {
	Time     Time     `json:"time"`
	Snapshot string   `json:"snapshot"`
	Survivor string   `json:"survivor"`
	Absorbed []string `json:"absorbed"`
}

// loadMerges fetches what mergesOf needs.
func (l *ledger) loadMerges(ctx context.Context, entities []string) error {
	err := l.loadSnapshots(ctx, entities)
	if err == nil {
		err = l.loadEdges(ctx, entities)
	}
	if err == nil {
		_, err = l.absorbedBy(ctx, entities)
	}
	return err
}

// mergesOf returns the merges in which r survived or was absorbed, in order of time.
func (l *ledger) mergesOf(r *record) []MergeEvent {
	events := []MergeEvent{}
	snapshots := slices.Clone(r.snapshots)
	for _, e := range r.edges {
		if !slices.Contains(snapshots, e.later) {
			snapshots = append(snapshots, e.later)
		}
	}
	for _, s := range snapshots {
		if absorbed := l.absorbedAt(s); absorbed != nil {
			events = append(events, MergeEvent{Time{s.time()}, s.iri, s.entity, absorbed})
		}
	}
	slices.SortStableFunc(events, func(a, b MergeEvent) int { return a.Time.Compare(b.Time.Time) })
	return events
}

// absorbedAt returns, sorted, the other entities from whose snapshots s derives.
func (l *ledger) absorbedAt(s *snapshot) (entities []string) {
	for _, name := range s.derivedFrom {
		if entity := l.snapshot(name).entity; entity != "" && entity != s.entity {
			entities = append(entities, entity)
		}
	}
	slices.Sort(entities)
	return slices.Compact(entities)
}

// absorbedBy returns the entities that were merged straight into some, whose snapshots must be there.
func (l *ledger) absorbedBy(ctx context.Context, entities []string) (absorbed []string, err error) {
	if err := l.describeSources(ctx, entities); err != nil {
		return nil, err
	}
	for _, entity := range entities {
		for _, s := range l.records[entity].snapshots {
			absorbed = append(absorbed, l.absorbedAt(s)...)
		}
	}
	return absorbed, nil
}

// describeSources fetches the snapshots from which those of the entities derive.
func (l *ledger) describeSources(ctx context.Context, entities []string) error {
	var earlier []string
	for _, entity := range entities {
		for _, s := range l.records[entity].snapshots {
			earlier = append(earlier, s.derivedFrom...)
		}
	}
	return l.describe(ctx, earlier)
}

package provenance

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
)

// This file finds the entities that a query about the past should warn of. Without a handler it does nothing.

// warnOfMet warns about subjects of the query's patterns.
func (v *view) warnOfMet(ctx context.Context, iris []string) error {
	if !warning.Wanted(ctx) {
		return nil
	}
	f := v.fetcher
	if err := f.loadSnapshots(ctx, iris); err != nil {
		return err
	}
	if v.hiddenGraphs == nil {
		room := batchSize - len(v.metEarly)
		v.metEarly = append(v.metEarly, iris[:min(room, len(iris))]...)
	}
	needsData := func(e *entity) bool { return e.snapshots == nil || e.hasUpdates() || v.hiddenGraphs != nil }
	if err := f.loadData(ctx, f.where(iris, needsData)); err != nil {
		return err
	}
	if err := f.loadHasData(ctx, iris); err != nil {
		return err
	}
	for _, iri := range iris {
		e := f.entities[iri]
		f.warnOfPast(ctx, e, v.asked)
		if v.hiddenGraphs != nil && e.hasData && e.snapshots != nil {
			v.warnOfHiddenStatements(ctx, e)
		}
	}
	return nil
}

// finishWarnings must follow a run of the query. The engine asks about a subject once, at its first pattern, and
// only a later pattern may have shown that hidden graphs matter.
func (v *view) finishWarnings(ctx context.Context) error {
	if v.hiddenGraphs == nil {
		return nil
	}
	iris := v.metEarly
	v.metEarly = nil
	return v.warnOfMet(ctx, iris)
}

// warnOfHiddenStatements warns if the query names a predicate that e has only in a graph without a past. If its
// data has the predicate too, as when Meta is loaded both as RDF and as CSV, nothing is lost.
func (v *view) warnOfHiddenStatements(ctx context.Context, e *entity) {
	for _, hidden := range e.untracked {
		if !v.namedPredicates()[hidden.P] {
			continue
		}
		if !slices.ContainsFunc(e.data, func(q graph.Quad) bool { return q.P == hidden.P }) {
			v.fetcher.warnOfUntracked(ctx, hidden.G)
		}
	}
}

// errEnoughWarnings ends a search that serves only to find warnings.
var errEnoughWarnings = errors.New("there are enough warnings")

// warnOfUnmet warns about the entities that patterns without a subject might have matched, and that the engine does
// not ask about: those whose statements are in a hidden graph, and those whose data is not loaded.
func (v *view) warnOfUnmet(ctx context.Context, patterns []graph.Quad) error {
	if !warning.Wanted(ctx) {
		return nil
	}
	f := v.fetcher
	batches := batcher{visit: func(iris []string) error {
		f.trim()
		if err := v.warnOfMet(ctx, iris); err != nil {
			return err
		}
		if len(f.warned) >= maxCached {
			return errEnoughWarnings
		}
		return nil
	}}
	for _, name := range v.hiddenGraphs {
		err := f.reader.SubjectsInGraph(ctx, name, patterns, withoutRepeats(batches.add))
		if err == nil {
			err = batches.flush()
		}
		if err != nil && !errors.Is(err, errEnoughWarnings) {
			return err
		}
	}
	size := sampleSize(patterns)
	if size <= v.sampled {
		return nil
	}
	v.sampled = size
	return f.warnOfUnloadedData(ctx, size, v.asked)
}

// warnIfProvenanceIsAsked warns if the query names a property of snapshots, and does not just meet them by chance.
func (v *view) warnIfProvenanceIsAsked(ctx context.Context) {
	if !warning.Wanted(ctx) {
		return
	}
	for predicate := range v.namedPredicates() {
		if strings.HasPrefix(predicate.Value(), vocab.Prov) || predicate.Value() == lookup.HasUpdateQuery {
			v.fetcher.warnOfProvenance(ctx)
		}
	}
}

func (v *view) namedPredicates() map[graph.Term]bool {
	if v.predicates == nil {
		v.predicates = map[graph.Term]bool{}
		for _, p := range v.query.Patterns() {
			for _, predicate := range p.P.Terms {
				v.predicates[predicate] = true
			}
		}
		if v.predicates[graph.IRI(words.Matches)] {
			for _, iri := range words.Predicates() {
				v.predicates[graph.IRI(iri)] = true
			}
		}
	}
	return v.predicates
}

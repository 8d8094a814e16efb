package provenance

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries"
)

// selectEntities adds the entities that the patterns of a query select for Changes, perhaps repeatedly.
// The interval serves only the warnings.
func (f *fetcher) selectEntities(
	ctx context.Context, patterns []queries.Pattern, in Interval, add func(iri string) error,
) error {
	if err := f.reachFromConstants(ctx, patterns, add); err != nil {
		return err
	}
	open := openPatterns(patterns)
	if slices.ContainsFunc(open, func(q graph.Quad) bool { return q.P == graph.IRI(words.Matches) }) {
		return errors.New("stemma:matches cannot choose the entities whose changes are listed; " +
			"find them with a query first, and name them with VALUES")
	}
	if open != nil && warning.Wanted(ctx) {
		if err := f.warnOfUnloadedData(ctx, sampleSize(open), in); err != nil {
			return err
		}
	}
	return f.everMatching(ctx, open, add)
}

// openPatterns returns the predicates and objects of the patterns whose subjects no constant leads to.
func openPatterns(patterns []queries.Pattern) (open []graph.Quad) {
	orAny := func(terms []graph.Term) []graph.Term {
		if len(terms) == 0 {
			return []graph.Term{{}}
		}
		return terms
	}
	reached := reachedVars(patterns)
	for _, p := range patterns {
		if p.S.Terms != nil || reached[p.S.Var] {
			continue
		}
		objects := p.O.Terms
		if p.Path {
			objects = nil // only the last step of a path has the object
		}
		for _, predicate := range orAny(p.P.Terms) {
			for _, object := range orAny(objects) {
				open = append(open, graph.Quad{P: predicate, O: object})
			}
		}
	}
	return open
}

// reachedVars returns the variables that a chain of patterns leads to from a constant subject.
func reachedVars(patterns []queries.Pattern) map[string]bool {
	reached := map[string]bool{}
	// No chain is longer than the number of patterns.
	for range patterns {
		for _, p := range patterns {
			if p.O.Var != "" && (p.S.Terms != nil || reached[p.S.Var]) {
				reached[p.O.Var] = true
			}
		}
	}
	return reached
}

// patternSubject is an entity in the place of the subject of a pattern.
type patternSubject struct {
	pattern int
	iri     string
}

// reachFromConstants adds the constant subjects and, breadth first, the entities that ever were the object of a
// pattern from those and are the subject of another.
func (f *fetcher) reachFromConstants(ctx context.Context, patterns []queries.Pattern, add func(string) error) error {
	var next []patternSubject
	seen := map[patternSubject]bool{}
	enqueue := func(pattern int, subjects []graph.Term) {
		for _, t := range subjects {
			if s := (patternSubject{pattern, t.Value()}); t.IsIRI() && !seen[s] {
				seen[s] = true
				next = append(next, s)
			}
		}
	}
	for i, p := range patterns {
		enqueue(i, p.S.Terms)
	}
	for len(next) > 0 {
		level := next
		next = nil
		var iris []string
		for _, s := range level {
			iris = append(iris, s.iri)
		}
		if err := emitAll(iris, add); err != nil {
			return err
		}
		f.trim()
		if err := f.loadPast(ctx, iris); err != nil {
			return err
		}
		for _, s := range level {
			objects := f.entities[s.iri].everObjects(patterns[s.pattern].P.Terms)
			for _, following := range followingPatterns(patterns, s.pattern) {
				enqueue(following, objects)
			}
		}
	}
	return nil
}

// followingPatterns returns the indexes of the patterns whose subject is the object of one. A path follows itself.
func followingPatterns(patterns []queries.Pattern, index int) (following []int) {
	p := patterns[index]
	for i, other := range patterns {
		if p.Path && i == index || p.O.Var != "" && other.S.Var == p.O.Var {
			following = append(following, i)
		}
	}
	return following
}

// everObjects returns the objects that e ever had for some predicates, or for any if there are none.
func (e *entity) everObjects(predicates []graph.Term) (objects []graph.Term) {
	quads := slices.Clone(e.data)
	for _, s := range e.snapshots {
		for _, edit := range e.edits(s) {
			quads = append(quads, edit.Quad)
		}
	}
	for _, q := range quads {
		if predicates == nil || slices.Contains(predicates, q.P) {
			objects = append(objects, q.O)
		}
	}
	return objects
}

// everMatching adds the entities that match a pattern's predicate and object now or in an update query.
func (f *fetcher) everMatching(ctx context.Context, patterns []graph.Quad, add func(iri string) error) error {
	if patterns == nil {
		return nil
	}
	addEntity := func(subject graph.Term) error {
		if !mayBeEntity(subject) {
			return nil
		}
		return add(subject.Value())
	}
	err := f.reader.SubjectsMatching(ctx, patterns, func(iri string) error { return addEntity(graph.IRI(iri)) })
	if err != nil {
		return err
	}
	return f.subjectsInUpdates(ctx, patterns, func(_ int, subject graph.Term) error { return addEntity(subject) })
}

// subjectsInUpdates visits the subject of each triple in any update query that has the predicate and object of a
// pattern. A zero Term matches anything.
func (f *fetcher) subjectsInUpdates(
	ctx context.Context, patterns []graph.Quad, visit func(pattern int, subject graph.Term) error,
) error {
	var objects []graph.Term
	byObject := map[graph.Term][]int{}
	for i, p := range patterns {
		if byObject[p.O] == nil {
			objects = append(objects, p.O)
		}
		byObject[p.O] = append(byObject[p.O], i)
	}
	withAnyObject := byObject[graph.Term{}]
	if withAnyObject != nil {
		objects = nil
	}
	return f.reader.UpdateQueries(ctx, objects, func(text string) error {
		edits, _ := queries.ParseEdits(text) // one that cannot be read is reported with its entity
		for _, edit := range edits {
			for _, i := range slices.Concat(byObject[edit.Quad.O], withAnyObject) {
				if predicate := patterns[i].P; !predicate.IsZero() && predicate != edit.Quad.P {
					continue
				}
				if err := visit(i, edit.Quad.S); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

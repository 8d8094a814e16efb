package provenance

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// selected adds the entities that some patterns select.
func (l *ledger) selected(ctx context.Context, patterns []queries.Pattern, add func(string) error) error {
	reached, err := l.reach(ctx, patterns, add)
	if err != nil {
		return err
	}
	var open []graph.Quad
	anyOf := func(terms []graph.Term) []graph.Term {
		return append(terms, make([]graph.Term, max(0, 1-len(terms)))...)
	}
	for _, p := range patterns {
		if p.S.Terms != nil || reached[p.S.Var] {
			continue
		}
		if p.Path {
			p.O.Terms = nil
		}
		for _, predicate := range anyOf(p.P.Terms) {
			for _, object := range anyOf(p.O.Terms) {
				open = append(open, graph.Quad{P: predicate, O: object})
			}
		}
	}
	return l.everMatching(ctx, open, add)
}

// reach adds the constant subjects, and the entities that ever were the object of a pattern from
// them and are the subject of another. It returns the variables that get their values that way.
func (l *ledger) reach(
	ctx context.Context, patterns []queries.Pattern, add func(string) error,
) (map[string]bool, error) {
	type visit struct {
		pattern int
		entity  string
	}
	var (
		seen = map[visit]bool{}
		next []visit
	)
	enter := func(pattern int, t graph.Term) {
		if v := (visit{pattern, t.Value()}); t.IsIRI() && !seen[v] {
			seen[v] = true
			next = append(next, v)
		}
	}
	for i, p := range patterns {
		for _, t := range p.S.Terms {
			enter(i, t)
		}
	}
	for len(next) > 0 {
		level, entities := next, []string(nil)
		for _, v := range level {
			if err := add(v.entity); err != nil {
				return nil, err
			}
			entities = append(entities, v.entity)
		}
		l.trim()
		if err := l.loadPast(ctx, entities); err != nil {
			return nil, err
		}
		next = nil
		for _, v := range level {
			p := patterns[v.pattern]
			for _, object := range l.records[v.entity].everObjects(p.P.Terms) {
				for i, other := range patterns {
					if p.Path && i == v.pattern || p.O.Var != "" && other.S.Var == p.O.Var {
						enter(i, object)
					}
				}
			}
		}
	}
	return reachedVars(patterns), nil
}

func reachedVars(patterns []queries.Pattern) map[string]bool {
	reached := map[string]bool{}
	for range patterns {
		for _, p := range patterns {
			if p.O.Var != "" && (p.S.Terms != nil || reached[p.S.Var]) {
				reached[p.O.Var] = true
			}
		}
	}
	return reached
}

// everObjects returns the objects that r ever had for some predicates, or for any if there are none.
func (r *record) everObjects(predicates []graph.Term) (objects []graph.Term) {
	quads := slices.Clone(r.quads)
	for _, s := range r.snapshots {
		for _, e := range s.parse() {
			quads = append(quads, e.Quad)
		}
	}
	for _, q := range quads {
		if predicates == nil || slices.Contains(predicates, q.P) {
			objects = append(objects, q.O)
		}
	}
	return objects
}

// everMatching adds the subjects that match a pattern's predicate and object now or in an update query.
func (l *ledger) everMatching(ctx context.Context, patterns []graph.Quad, add func(string) error) error {
	if patterns == nil {
		return nil
	}
	keep := func(subject graph.Term) error {
		if !subject.IsIRI() || isSnapshot(subject.Value()) {
			return nil
		}
		return add(subject.Value())
	}
	for chunk := range slices.Chunk(patterns, batchSize) {
		var rows [][]graph.Term
		for _, p := range chunk {
			rows = append(rows, []graph.Term{p.P, p.O})
		}
		q, err := library.Query("subjects-matching").Bind([]string{"predicate", "object"}, rows)
		if err == nil {
			err = sequence.Drain(l.patternByPattern().Select(ctx, q),
				func(row []graph.Term) error { return keep(row[0]) })
		}
		if err != nil {
			return err
		}
	}
	s := l.searcher()
	return s.subjects(ctx, patterns, func(_ int, subject graph.Term) error { return keep(subject) })
}

// patternByPattern returns the source such that no server meets UNDEF, which some get wrong.
func (l *ledger) patternByPattern() queries.Source {
	if e, ok := l.Source.(*queries.Engine); ok {
		joining := *e
		joining.LocalJoins = true
		return &joining
	}
	return l.Source
}

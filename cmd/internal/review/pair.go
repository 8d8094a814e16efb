package review

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
)

// PairError says that two ids name no pair that can be decided on.
type PairError struct{ error }

// Unwrap returns the cause.
func (e PairError) Unwrap() error { return e.error }

// ReadPair returns the pair that two ids name, in any spelling and either order. It need not be loaded.
// A persistent identifier may have several holders, as long as only one choice among them makes a pair.
func ReadPair(ctx context.Context, source queries.Source, first, second string) (decision.Pair, error) {
	var holders [][]graph.Term
	for match, err := range (ids.Reader{Source: source}).Each(ctx, slices.Values([]string{first, second})) {
		if err != nil {
			return decision.Pair{}, err
		}
		if match.Err != nil {
			return decision.Pair{}, PairError{match.Err}
		}
		holders = append(holders, match.Entities)
	}
	var (
		pairs []decision.Pair
		fault error
	)
	for _, a := range holders[0] {
		for _, b := range holders[1] {
			p, err := decision.NewPair(a, b)
			if err != nil {
				fault = err
			} else if !slices.Contains(pairs, p) {
				pairs = append(pairs, p)
			}
		}
	}
	switch len(pairs) {
	case 0:
		return decision.Pair{}, PairError{fault}
	case 1:
		return pairs[0], nil
	}
	fault = fmt.Errorf("%.200q and %.200q can mean %d pairs, such as %v, or %v; give their own ids",
		first, second, len(pairs), pairs[0], pairs[1])
	return decision.Pair{}, PairError{fault}
}

// Loaded returns a pair as it is loaded. An entity that was merged, and has no record of its own, gives way to its
// survivor, with a warning. Any other that is not loaded is a PairError.
func Loaded(ctx context.Context, source queries.Source, p decision.Pair) (decision.Pair, error) {
	entities := []graph.Term{p.Subject, p.Object}
	survivors, err := decision.Survivors(ctx, source, entities)
	if err != nil {
		return p, err
	}
	records, err := readRecords(ctx, source, p.Subject, p.Object, survivors[p.Subject], survivors[p.Object])
	if err != nil {
		return p, err
	}
	for i, entity := range entities {
		survivor := survivors[entity]
		switch {
		case isThere(records[entity]):
		case isThere(records[survivor]):
			warning.Report(ctx, decision.Cause, "%s was merged into %s, which is taken in its place",
				ids.Short(entity), ids.Short(survivor))
			entities[i] = survivor
		default:
			return p, PairError{fmt.Errorf("%s %w that is loaded; check the id, or load the data that has it",
				ids.Short(entity), ids.ErrNotFound)}
		}
	}
	p, err = decision.NewPair(entities[0], entities[1])
	if err != nil {
		return p, PairError{err}
	}
	return p, nil
}

// isThere reports whether a record says more than that its entity was merged or deleted.
func isThere(r works.Record) bool {
	return r.IsLoaded && (r.Type != "" || r.Title != "" || len(r.IDs) > 1)
}

// readRecords returns the records of a few entities. Their doubts, such as the order of authors, have no say here.
func readRecords(
	ctx context.Context, source queries.Source, entities ...graph.Term,
) (map[graph.Term]works.Record, error) {
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	records := map[graph.Term]works.Record{}
	err := works.Reader{Source: source}.Each(ctx, entities, func(r works.Record) error {
		records[graph.IRI(r.ID)] = r
		return nil
	})
	return records, err
}

package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/similarity"
	"github.com/stemma-graph/stemma/rules"
)

// noSuchFact returns the error for patterns that match nothing. It tells an analysis that has not run from one that
// found nothing, and both from a mistyped predicate.
func noSuchFact(ctx context.Context, source queries.Source, patterns []graph.Quad) error {
	ctx = warning.WithHandler(ctx, func(warning.Warning) {}) // the question itself has had its warnings
	runs, err := rules.Runs(ctx, source)
	if err != nil {
		return err
	}
	derived, err := derivedPredicates(ctx, source, patterns)
	if err != nil {
		return err
	}
	absent := "no rule has derived such a fact about " + ids.Short(patterns[0].S)
	asked := patterns[0].P
	isAsked := func(pattern graph.Quad) bool { return slices.Contains(derived, ids.Short(pattern.P)) }
	switch {
	case len(runs) == 0:
		return fmt.Errorf("%s; run an analysis, such as stemma map or propagate, first", absent)
	case len(derived) == 0:
		return fmt.Errorf("%s, nor any other; stemma status shows which analyses have run", absent)
	case asked.IsZero() || slices.ContainsFunc(patterns, isAsked):
		return fmt.Errorf("%s; leave out the object to see those that there are", absent)
	}
	if similar, ok := similarName(ids.Short(asked), derived); ok {
		return fmt.Errorf("%s; did you mean %s?", absent, similar)
	}
	return fmt.Errorf("%s, only %s; stemma status shows which analyses have run", absent, strings.Join(derived, ", "))
}

// derivedPredicates returns the sorted short names of the predicates of all derived facts about the patterns' subjects.
func derivedPredicates(ctx context.Context, source queries.Source, patterns []graph.Quad) ([]string, error) {
	var subjects []graph.Quad
	for _, pattern := range patterns {
		subjects = appendNew(subjects, []graph.Quad{{S: pattern.S}})
	}
	facts, err := rules.WhyAny(ctx, source, subjects)
	if err != nil && !errors.Is(err, rules.ErrNoFact) {
		return nil, err
	}
	var names []string
	for _, fact := range facts {
		names = append(names, ids.Short(fact.Triple.P))
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// similarName returns the one of some prefixed names that is close to typed, whatever their prefixes.
func similarName(typed string, names []string) (string, bool) {
	withoutPrefix := func(name string) string { return name[strings.LastIndexByte(name, ':')+1:] }
	var bare []string
	for _, name := range names {
		bare = append(bare, withoutPrefix(name))
	}
	closest, ok := similarity.Suggest(withoutPrefix(typed), bare)
	if !ok {
		return "", false
	}
	return names[slices.Index(bare, closest)], true
}

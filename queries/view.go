package queries

import (
	"context"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/engine"
)

// View shows the data other than as it is stored, subject by subject. The
// engine asks it only about the subjects that a query meets, many at a time.
type View interface {
	// Revise says how each subject differs. It returns one Revision for each, in the same order.
	Revise(ctx context.Context, subjects []graph.Term) ([]Revision, error)
	// Candidates visits at least the subjects that have a match for one of the patterns in the With of their Revision,
	// each with the index of that pattern. It may visit a subject repeatedly. A zero Term matches anything.
	Candidates(ctx context.Context, patterns []graph.Quad, visit func(pattern int, subject graph.Term) error) error
	// Hides reports whether all the quads of a named graph are left out.
	Hides(name graph.Term) bool
}

// Revision is how one subject differs in a View. The zero Revision leaves it as it is stored.
type Revision struct {
	// Absent says that it has none of its stored quads.
	Absent bool
	// Without are triples that it does not have as they are stored, in any graph.
	Without []graph.Quad
	// With are the quads that it has instead. A triple that is also stored must be in Without.
	With []graph.Quad
}

// engineView is a View in the types of package engine, which cannot import this one.
type engineView struct{ View }

func (v engineView) Revise(ctx context.Context, subjects []graph.Term) ([]engine.Revision, error) {
	revisions, err := v.View.Revise(ctx, subjects)
	converted := make([]engine.Revision, len(revisions))
	for i, revision := range revisions {
		converted[i] = engine.Revision(revision)
	}
	return converted, err
}

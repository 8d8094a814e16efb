package lookup

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// The look-ups in this file join, sort or read much. They are queries on the source as a whole, whatever its parts,
// and their visitors may call the Reader.

// HasProvenance reports whether there is any snapshot.
func (r *Reader) HasProvenance(ctx context.Context) (bool, error) {
	return r.source.Ask(ctx, library.Query("has-provenance"))
}

// HasData reports whether any entity that has a snapshot also has a quad.
func (r *Reader) HasData(ctx context.Context) (bool, error) {
	return r.source.Ask(ctx, library.Query("has-data"))
}

// Absorbers visits, once each and in order, at least the entities into which others were merged.
func (r *Reader) Absorbers(ctx context.Context, visit func(entity string) error) error {
	rows := r.source.Select(ctx, library.Query("absorbers"))
	return sequence.Drain(rows, func(row []graph.Term) error { return visit(row[0].Value()) })
}

// AllSubjects visits every IRI that is a subject, or that a snapshot names as its entity.
func (r *Reader) AllSubjects(ctx context.Context, visit func(iri string) error) error {
	return selectIRIs(ctx, r.source, library.Query("all-subjects"), visit)
}

// SubjectsMatching visits the IRIs that have the predicate and the object of a pattern. A zero Term matches anything.
func (r *Reader) SubjectsMatching(ctx context.Context, patterns []graph.Quad, visit func(iri string) error) error {
	rows := make([][]graph.Term, len(patterns))
	for i, p := range patterns {
		rows[i] = []graph.Term{p.P, p.O}
	}
	return r.selectSubjects(ctx, library.Query("subjects-matching"), []string{"predicate", "object"}, rows, visit)
}

// SubjectsInGraph is SubjectsMatching within one named graph.
func (r *Reader) SubjectsInGraph(
	ctx context.Context, name graph.Term, patterns []graph.Quad, visit func(iri string) error,
) error {
	rows := make([][]graph.Term, len(patterns))
	for i, p := range patterns {
		rows[i] = []graph.Term{p.P, p.O, name}
	}
	vars := []string{"predicate", "object", "graph"}
	return r.selectSubjects(ctx, library.Query("subjects-in-graph"), vars, rows, visit)
}

// patternsPerQuery is how many patterns are bound into one query.
const patternsPerQuery = 1000

// selectSubjects runs q for rows that may leave a variable unbound. Some servers get UNDEF wrong, so the join is
// made here where the source allows it.
func (r *Reader) selectSubjects(
	ctx context.Context, q *queries.Query, vars []string, rows [][]graph.Term, visit func(iri string) error,
) error {
	source := r.source
	if joiner, ok := source.(queries.LocalJoiner); ok {
		source = joiner.JoiningLocally()
	}
	for chunk := range slices.Chunk(rows, patternsPerQuery) {
		bound, err := q.Bind(vars, chunk)
		if err != nil {
			return err
		}
		if err := selectIRIs(ctx, source, bound, visit); err != nil {
			return err
		}
	}
	return nil
}

// selectIRIs visits the IRIs in the first column of the answer to q.
func selectIRIs(ctx context.Context, source queries.Source, q *queries.Query, visit func(iri string) error) error {
	return sequence.Drain(source.Select(ctx, q), func(row []graph.Term) error {
		if !row[0].IsIRI() {
			return nil
		}
		return visit(row[0].Value())
	})
}

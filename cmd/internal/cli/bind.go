package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// assignment is one --bind VAR=VALUE.
type assignment struct{ variable, value string }

func parseAssignments(texts []string) ([]assignment, error) {
	var assignments []assignment
	for _, text := range texts {
		variable, value, ok := strings.Cut(text, "=")
		if !ok {
			return nil, session.Usagef("--bind: %q is not VAR=VALUE", text)
		}
		assignments = append(assignments, assignment{strings.TrimLeft(variable, "?$"), strings.TrimSpace(value)})
	}
	return assignments, nil
}

// bind puts values into the VALUES blocks of a query. meaning returns the terms that a value stands for.
func bind(
	q *queries.Query, assignments []assignment, meaning func(assignment) ([]graph.Term, error),
) (*queries.Query, error) {
	rows := map[string][][]graph.Term{}
	for _, a := range assignments {
		terms, err := meaning(a)
		if err != nil {
			return nil, fmt.Errorf("--bind: %w", err)
		}
		for _, term := range terms {
			rows[a.variable] = append(rows[a.variable], []graph.Term{term})
		}
	}
	for _, variable := range slices.Sorted(maps.Keys(rows)) {
		var err error
		if q, err = q.Bind([]string{variable}, rows[variable]); err != nil {
			return nil, session.Usagef("--bind: %w", err)
		}
	}
	return q, nil
}

// wantsDOI reports whether the value is to be a DOI as Meta spells it, of the many spellings that people paste.
func (a assignment) wantsDOI() bool { return a.variable == "doi" && !strings.HasPrefix(a.value, `"`) }

// asTyped returns the term of a value without a look at the data.
func (a assignment) asTyped() ([]graph.Term, error) {
	if !a.wantsDOI() {
		return []graph.Term{termOrText(a.value)}, nil
	}
	if id, ok := ids.PID(a.value); ok {
		return []graph.Term{graph.String(id.Value)}, nil
	}
	return []graph.Term{graph.String(strings.ToLower(a.value))}, nil
}

// inData is asTyped, except that a PID or its link stands for the entities that have it. Only a value that does
// not occur in the data as it is typed is taken so: a bare DOI is also the literal that an identifier holds.
func (a assignment) inData(ctx context.Context, source queries.Source) ([]graph.Term, error) {
	typed, err := a.asTyped()
	if err != nil || a.wantsDOI() || !needsLookUp(a.value) {
		return typed, err
	}
	occurs, err := occursIn(ctx, source, typed[0])
	if err != nil || occurs {
		return typed, err
	}
	entities, err := ids.Reader{Source: source}.All(ctx, a.value)
	if errors.Is(err, ids.ErrNotFound) {
		warning.Report(ctx, "unknown id", "--bind %s: %v; it is bound as %v", a.variable, err, typed[0])
		return typed, nil
	}
	if len(entities) > 1 {
		warning.Report(ctx, "shared id", "--bind %s: %d entities have %s, and each is bound",
			a.variable, len(entities), a.value)
	}
	return entities, err
}

// needsLookUp reports whether a value is a PID. Quotes or angle brackets say that it is meant as it stands.
func needsLookUp(value string) bool {
	_, isPID := ids.PID(value)
	return isPID && !strings.HasPrefix(value, `"`) && !strings.HasPrefix(value, "<")
}

func occursIn(ctx context.Context, source queries.Source, term graph.Term) (bool, error) {
	ask := queries.Named{Text: "ASK { VALUES ?term { UNDEF } { ?term ?p ?o } UNION { ?s ?p ?term } }"}.MustParse()
	if !term.IsIRI() {
		ask = queries.Named{Text: "ASK { VALUES ?term { UNDEF } ?s ?p ?term }"}.MustParse()
	}
	ask, err := ask.Bind([]string{"term"}, [][]graph.Term{{term}})
	if err != nil {
		return false, err
	}
	return source.Ask(ctx, ask)
}

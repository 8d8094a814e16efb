package defects

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// Holder is an entity that has an identifier whose text another entity has too, perhaps in another scheme.
type Holder struct {
	// Kind is DuplicateResource, DuplicateAgent or DuplicateIdentifier.
	Kind   string
	Entity string
	// Identifier is scheme:value, or the IRI of an identifier whose value is not loaded.
	Identifier string
	// IsFromCSV says that Meta's CSV dump was read, and not its RDF.
	IsFromCSV bool
}

// EachHolder visits the rows of the checks for some kinds of duplicates, in no order and perhaps repeatedly. It reads
// what Find would, and warns of the same gaps.
func EachHolder(ctx context.Context, source queries.Source, kinds []string, visit func(Holder) error) error {
	derivation, err := begin(ctx, rules.Env{Source: source})
	if err != nil {
		return err
	}
	defer derivation.Close()
	chosen := slices.DeleteFunc(allChecks(), func(c check) bool { return !slices.Contains(kinds, c.kind) })
	plan, err := makePlan(ctx, derivation.Source(), chosen)
	if err != nil {
		return err
	}
	for _, sentence := range plan.gaps {
		warning.Report(ctx, rules.GapCause, "%s", sentence)
	}
	for _, c := range plan.checks {
		// Each of these queries starts with the text, the entity and the scheme.
		rows := derivation.Source().Select(ctx, checkLibrary.Query(c.queryName()))
		err := sequence.Drain(rows, func(row []graph.Term) error {
			holder := Holder{Kind: c.kind, Entity: row[1].Value(), Identifier: row[0].Value(), IsFromCSV: c.isOnCSV}
			if !row[2].IsZero() {
				holder.Identifier = localName(row[2].Value()) + ":" + holder.Identifier
			}
			if !row[1].IsIRI() {
				return nil // no merge can name a blank node
			}
			return visit(holder)
		})
		if err != nil {
			return err
		}
	}
	return rules.Keep(ctx, rules.Env{Source: source}, derivation) // keeps nothing, and warns of sources in doubt
}

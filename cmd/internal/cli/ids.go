package cli

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// idHelp is the help of an argument that names one of Meta's entities.
const idHelp = "An OMID such as omid:br/0601 or br:0601, an IRI, or a PID such as doi:10.5555/stemma.1 or its link."

// checkIDs checks arguments, before a store is opened.
func checkIDs(texts ...string) error {
	for _, text := range texts {
		if err := ids.Check(text); err != nil {
			return session.Usage(err)
		}
	}
	return nil
}

// argumentError makes wrong usage of the reader's error for an argument that is no id.
func argumentError(err error) error {
	if errors.Is(err, ids.ErrMalformed) {
		return session.Usage(err)
	}
	return err
}

// metaEntities returns the IRI of the one entity of Meta that each id names.
func metaEntities(ctx context.Context, source queries.Source, texts ...string) ([]string, error) {
	var iris []string
	for match, err := range (ids.Reader{Source: source, MetaOnly: true}).Each(ctx, slices.Values(texts)) {
		if err != nil {
			return nil, err
		}
		entity, err := match.One()
		if err != nil {
			return nil, argumentError(err)
		}
		iris = append(iris, entity.Value())
	}
	return iris, nil
}

// flagIRI reads the value of a flag that takes an IRI, in any spelling. An empty value stays empty.
func flagIRI(flag, text string) (string, error) {
	if text == "" {
		return "", nil
	}
	iri, err := ids.IRI(text)
	if err != nil {
		return "", session.Usagef("%s: %w", flag, err)
	}
	return iri.Value(), nil
}

// termOrText reads an id that needs no look-up or a SPARQL term, and takes anything else as plain text.
func termOrText(text string) graph.Term {
	if term, err := ids.Term(text); err == nil {
		return term
	}
	if term, err := queries.ParseTerm(text); err == nil {
		return term
	}
	return graph.String(text)
}

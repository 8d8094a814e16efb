package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/enrichment"
	"github.com/stemma-graph/stemma/rules/mapping"
	"github.com/stemma-graph/stemma/rules/propagation"
)

func namedQueries() []queries.Named {
	return slices.Concat(
		queries.Bank(),
		provenance.Queries(),
		rules.Queries(),
		mapping.Queries(),
		propagation.Queries(),
		enrichment.Queries(),
		comparison.Queries(),
	)
}

func namedQuery(name string) (string, error) {
	var names []string
	for _, n := range namedQueries() {
		names = append(names, n.Name)
		if n.Name == name {
			return n.Text, nil
		}
	}
	return "", usagef("no query is named %q; there are %s", name, strings.Join(names, ", "))
}

// requireInput checks what the comment of a named query says that it needs.
func (s *session) requireInput(source queries.Source, text string) error {
	switch {
	case strings.Contains(text, "# Needs provenance."):
		return (&provenance.Archive{Source: source}).Require(s.ctx)
	case strings.Contains(text, "# Needs resources"):
		found, err := source.Ask(s.ctx, queries.Named{Text: "ASK { ?resource a fabio:Expression }"}.MustParse())
		if err == nil && !found {
			return errors.New("there are no bibliographic resources here; load the br and id folders of the Meta dump")
		}
		return err
	}
	return nil
}

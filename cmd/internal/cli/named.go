package cli

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/similarity"
	"github.com/stemma-graph/stemma/rules"
)

// namedQueries returns those of the bank and of provenance, those behind why and undo, and those of the analyses.
func namedQueries(all analysis.List) []queries.Named {
	return slices.Concat(queries.Bank(), provenance.Queries(), rules.Queries(), all.Queries())
}

func queryNames(all analysis.List) (names []string) {
	for _, named := range namedQueries(all) {
		names = append(names, named.Name)
	}
	return names
}

func namedQuery(all analysis.List, name string) (queries.Named, error) {
	for _, named := range namedQueries(all) {
		if named.Name == name {
			return named, nil
		}
	}
	names := queryNames(all)
	if closest, ok := similarity.Suggest(name, names); ok {
		return queries.Named{}, session.Usagef("no query is named %q; did you mean %s?", name, closest)
	}
	return queries.Named{}, session.Usagef("no query is named %q; there are %s", name, strings.Join(names, ", "))
}

func listQueries(s *session.Session, all analysis.List) error {
	return session.WriteRecords(s, output.Records[queries.Named]{
		Columns: []string{"name", "summary"},
		Row:     func(named queries.Named) []output.Cell { return output.Texts(named.Name, named.Summary) },
		Values:  output.Each(namedQueries(all)...),
	})
}

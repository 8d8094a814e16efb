// Package comparison has the command compare, with the table of results that librarians know.
package comparison

import (
	"path/filepath"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/mapping"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/rules/comparison"
)

// Analysis describes the comparison.
func Analysis() analysis.Analysis {
	return analysis.Analysis{
		Name:     comparison.Rule,
		Rules:    []string{comparison.Rule},
		Commands: func() []command.Command { return []command.Command{{Name: "compare", Value: &compareCmd{}}} },
		Queries:  comparison.Queries,
		Pages:    pages,
		Demo:     demo,
		Next: []analysis.NextStep{
			{Command: "stemma compare --mapped", Rule: comparison.Rule, IsPossible: mapping.CanMap},
		},
	}
}

func demo(dir string) []analysis.DemoStep {
	origin := filepath.Join(dir, sample.OriginRecords)
	target := filepath.Join(dir, sample.TargetRecords)
	return []analysis.DemoStep{
		analysis.Step("Do the records that map linked describe the same thing? The worst come first.",
			"compare", "--mapped", "--format", "table"),
		analysis.Step("Match a library's UNIMARC records against another's MARC 21, by ISBN or else by title.",
			"compare", origin, target, "--format", "table"),
	}
}

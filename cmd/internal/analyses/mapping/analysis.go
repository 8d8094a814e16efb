// Package mapping has the commands that link Meta's resources to OpenAlex and explain the result: map, multimapped
// and unmapped.
package mapping

import (
	"path/filepath"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules/mapping"
)

// Analysis describes the mapping.
func Analysis() analysis.Analysis {
	return analysis.Analysis{
		Name:  mapping.MapRule,
		Rules: []string{mapping.MapRule, mapping.MultimappedRule, mapping.UnmappedRule},
		Commands: func() []command.Command {
			return []command.Command{
				{Name: "map", Value: &mapCmd{}},
				{Name: "multimapped", Value: &multimappedCmd{}},
				{Name: "unmapped", Value: &unmappedCmd{}},
			}
		},
		Queries: mapping.Queries,
		Pages:   pages,
		Demo:    demo,
		Next: []analysis.NextStep{
			{Command: "stemma map", Rule: mapping.MapRule, IsPossible: CanMap},
			{Command: "stemma multimapped", Rule: mapping.MultimappedRule, IsPossible: canExplainMultimapped},
			{
				Command: "stemma unmapped", Rule: mapping.UnmappedRule,
				IsPossible: canExplainUnmapped, Flags: unmappedFlags,
			},
		},
	}
}

// CanMap reports whether the input of map is loaded.
func CanMap(held analysis.Holdings) bool {
	const literalValue = "http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue"
	return held.HasSource("openalex") && (held.HasSource("meta-csv") || held.HasPredicate(literalValue))
}

func canExplainMultimapped(held analysis.Holdings) bool {
	return CanMap(held) || held.HasSource("openalex") && held.HasPredicate(vocab.Stemma+"listedAt")
}

func canExplainUnmapped(held analysis.Holdings) bool {
	return CanMap(held) || held.HasSource("mapping-tables")
}

// unmappedFlags asks for the reasons alone if there is no provenance, without which the sources cannot be counted.
func unmappedFlags(held analysis.Holdings) string {
	if held.HasProvenance() {
		return ""
	}
	return "--rows"
}

func demo(dir string) []analysis.DemoStep {
	step := analysis.Step
	return []analysis.DemoStep{
		step("Now load Meta's CSV dump and an OpenAlex snapshot, keeping only the records that Meta needs.",
			"load", filepath.Join(dir, sample.CSVDump), filepath.Join(dir, sample.OpenAlex), "--needed-only"),
		step("Map one to the other.", "map", "--format", "table").Writing("--out", filepath.Join(dir, "tables")),
		step("Why did a resource hit several records?", "multimapped", "--rows", "--format", "table"),
		step("Why did others hit none?", "unmapped", "--rows", "--format", "table"),
		step("Every derived fact has its evidence.", "why", "omid:br/0601", "category"),
		step("And what a rule derived can be withdrawn,", "undo", "unmapped"),
		step("or derived again.", "unmapped", "--shares", "--format", "table"),
	}
}

// Package propagation has the command propagate, and lets why speak of OpenAIRE's entities as that command does.
package propagation

import (
	"path/filepath"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/rules/propagation"
)

// Analysis describes the propagation.
func Analysis() analysis.Analysis {
	return analysis.Analysis{
		Name:      propagation.Analysis,
		Rules:     propagation.Names(),
		Commands:  func() []command.Command { return []command.Command{{Name: "propagate", Value: &propagateCmd{}}} },
		Queries:   propagation.Queries,
		Pages:     pages,
		Demo:      demo,
		Explainer: explainer{},
		Next: []analysis.NextStep{
			{Command: "stemma propagate", Rule: propagation.Analysis, IsPossible: canPropagate},
		},
	}
}

func canPropagate(held analysis.Holdings) bool { return held.HasSource("openaire") }

func demo(dir string) []analysis.DemoStep {
	step := analysis.Step
	return []analysis.DemoStep{
		step("Load an OpenAIRE dump from its tar files.", "load", filepath.Join(dir, sample.OpenAIRE)),
		step("Run OpenAIRE's propagation rules.", "propagate", "--format", "table"),
		step("Why is this dataset in two communities? Six rules took part.",
			"why", sample.OpenAIREDataset, "community"),
	}
}

// Package enrichment has the bk commands, which give catalogue records classes of one scheme from another.
package enrichment

import (
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// Analysis describes the enrichment.
func Analysis() analysis.Analysis {
	return analysis.Analysis{
		Name:      enrichment.Rule,
		Rules:     []string{enrichment.Rule, enrichment.Rule + "-ddc-bk", enrichment.Rule + "-ddc-rvk"},
		Commands:  func() []command.Command { return []command.Command{{Name: "bk", Value: &bkCmd{}}} },
		Queries:   enrichment.Queries,
		Pages:     pages,
		Demo:      demo,
		Explainer: explainer{},
		Next:      []analysis.NextStep{{Command: "stemma bk enrich", Rule: enrichment.Rule, IsPossible: canEnrich}},
	}
}

// canEnrich reports whether there are titles and mappings.
func canEnrich(held analysis.Holdings) bool {
	return held.HasPredicate(vocab.Stemma+"recordNumber") && held.HasPredicate(vocab.Stemma+"mappingType")
}

func demo(dir string) []analysis.DemoStep {
	dir = filepath.Join(dir, sample.Catalogue)
	trust := []string{"-c", filepath.Join(dir, sample.CatalogueTrust)}
	bk := func(comment string, args ...string) analysis.DemoStep {
		return analysis.Step(comment, slices.Concat([]string{"bk"}, args, trust)...)
	}
	return []analysis.DemoStep{
		analysis.Step("Load a catalogue's records, two classifications and the mappings between them.",
			"load", filepath.Join(dir, sample.CatalogueData)),
		bk("Which mappings are trusted, and why?", "mappings", "--format", "table"),
		bk("Give the records BK classes from their RVK classes, as a PICA Patch.", "enrich"),
		analysis.Step("This record inherits its class from a range above its own.", "why", "ppn:"+sample.InheritingPPN),
		bk("How far do the mappings cover biology?", "coverage", "W"),
		bk("Do the BK classes that people gave agree with them?", "check", "--format", "table"),
		bk("A mapping was voted down since it was used, so its field goes.", "revise", "--ppn", sample.OutdatedPPN),
	}
}

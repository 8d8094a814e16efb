package enrichment

import (
	"context"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

func coverageLead(from, to string) string {
	return fmt.Sprintf("Which %s classes the trusted mappings lead to a class of the %s, "+
		"and where one more mapping would gain most.", from, to)
}

// findingOfEnrichment counts the records that gain from each pair of schemes.
func findingOfEnrichment(ctx context.Context, r web.PageRequest) (web.Finding, error) {
	runs, err := rules.Runs(ctx, r.Source)
	if err != nil {
		return web.Finding{}, err
	}
	var sentences []string
	for _, run := range runs {
		if run.Rule != enrichment.Rule && !strings.HasPrefix(run.Analysis, otherPairs) {
			continue
		}
		counts, err := r.CountBy(ctx, fmt.Sprintf(
			`{ SELECT DISTINCT ?record { GRAPH <%s> { ?record dcterms:subject ?class } } } BIND("records" AS ?term)`,
			rules.Graph(run.Rule)))
		if err != nil {
			return web.Finding{}, err
		}
		records := output.Count(counts.Total(), "record")
		sentences = append(sentences, fmt.Sprintf("The rule %s gives %s a new class, or several.", run.Rule, records))
	}
	return web.Finding{Label: "Enrichment", Text: strings.Join(sentences, " ")}, nil
}

func classesIn(t enrichment.Totals) int64 { return t.Direct + t.Inherited + t.Unmapped }

// coverageFindings sums a tree up. top is its class, or "" if it is the whole scheme.
func coverageFindings(pair enrichment.Pair, top string, tree *enrichment.Tree) []string {
	totals := tree.Totals
	if classesIn(totals) == 0 {
		return nil
	}
	scope := "that are known here"
	if top != "" {
		scope = "at and below " + top
	}
	findings := []string{fmt.Sprintf(
		"Of the %s classes %s, trusted mappings lead %s of %s to the %s: %s directly, and %s by a class above.",
		pair.From, scope, web.Share(totals.Direct+totals.Inherited, classesIn(totals)),
		output.Count(classesIn(totals), ""), pair.To,
		output.Count(totals.Direct, ""), output.Count(totals.Inherited, ""))}
	if len(tree.Gaps) > 0 {
		gap := tree.Gaps[0]
		findings = append(findings, fmt.Sprintf("A mapping for %s would gain most: a first %s class for %s.",
			gap.Notation, pair.To, output.Count(gap.Records, "record")))
	}
	return findings
}

var coverageMeanings = []web.Meaning{
	{Term: string(enrichment.Direct), Text: "The class has a trusted mapping of its own."},
	{Term: string(enrichment.Inherited), Text: "It has none, but a class above it has."},
	{Term: string(enrichment.Unmapped), Text: "Neither it nor a class above it has one."},
	{Term: string(enrichment.Unknown), Text: "It is neither loaded nor the source of a mapping."},
	{Term: enrichment.Exact.Sign(), Text: "The class means the same as its target."},
	{Term: enrichment.Narrow.Sign(), Text: "The class fits inside its target."},
	{Term: enrichment.Broad.Sign(), Text: "The class is broader than its target."},
	{Term: enrichment.Close.Sign(), Text: "The class means nearly the same as its target."},
	{Term: enrichment.Related.Sign(), Text: "The class is related to its target."},
	{Term: enrichment.Untyped.Sign(), Text: "The mapping does not say how the two are related."},
	{Term: enrichment.Other.Sign(), Text: "The mapping has a type that is not known."},
}

// coverageLegend explains the statuses and the signs that a tree has.
func coverageLegend(tree *enrichment.Tree) (legend []web.Meaning) {
	isUsed := map[string]bool{}
	for node := range tree.All() {
		isUsed[string(node.Status)] = true
		for _, m := range node.Mappings {
			isUsed[m.Relation.Sign()] = true
		}
	}
	for _, meaning := range coverageMeanings {
		if isUsed[meaning.Term] {
			legend = append(legend, meaning)
		}
	}
	return legend
}

package propagation

import (
	"context"
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
)

const rulesPageTitle = "Additions per rule"

func pages(*session.Session, analysis.PageFlags) ([]web.Page, error) {
	return []web.Page{rulesPage()}, nil
}

// rulesPage charts the number of facts of each rule that has run.
func rulesPage() web.Page {
	return web.Page{
		Name:   "rules",
		Label:  "Rules",
		Title:  rulesPageTitle,
		Lead:   "The facts that each rule keeps in its graph.",
		Advice: "stemma load OPENAIRE-DUMP\nstemma propagate",
		Rules:  ruleMeanings,
		Fill:   fillRulesPage,
	}
}

func fillRulesPage(ctx context.Context, r web.PageRequest) (web.Content, error) {
	runs, err := rules.Runs(ctx, r.Source)
	if err != nil {
		return web.Content{}, err
	}
	var tallies []web.Tally
	var propagated web.Counts
	var legend []web.Meaning
	for _, run := range runs {
		tally := web.Tally{Group: graph.String(run.Rule), Series: graph.String("facts"), Count: run.Count}
		tallies = append(tallies, tally)
		legend = append(legend, web.Meaning{Term: run.Rule, Text: r.MeaningOfRule(run.Rule, run.Analysis)})
		if run.Analysis == propagation.Analysis {
			propagated = append(propagated, web.Count{Term: run.Rule, Count: run.Count})
		}
	}
	factsLink := func(rule, _ graph.Term) string {
		if rule.IsZero() {
			return ""
		}
		return r.QueryLink(web.FactsQuery(rule.Value()))
	}
	return web.Content{
		Findings: findingsOf(propagated),
		Chart:    web.NewChart(rulesPageTitle, "rule", tallies, factsLink),
		Legend:   legend,
	}, nil
}

// findingsOf speaks of facts and not of additions, because a graph may repeat what its rule has confirmed.
func findingsOf(propagated web.Counts) []string {
	if len(propagated) == 0 {
		return nil
	}
	ran := output.Count(int64(len(propagated)), "rule")
	if propagated.Total() == 0 {
		return []string{fmt.Sprintf("The propagation ran %s, and derived nothing.", ran)}
	}
	return []string{fmt.Sprintf("The propagation ran %s, and derived %s: %s.",
		ran, output.Count(propagated.Total(), "fact"), propagated.Largest(nil))}
}

var ruleMeanings = []web.Meaning{
	{Term: "orcid", Text: "Gives an author the ORCID of one of the same name, over a supplement link."},
	{Term: "affiliation-repository", Text: "Affiliates a product with those who provide its institutional repository."},
	{Term: "affiliation-parent", Text: "Affiliates a product with the parents of an organization without children."},
	{Term: "participation-parent", Text: "Lets the parents of an organization without children join its projects."},
	{Term: "community-organization", Text: "Puts a product into the communities of its organizations."},
	{Term: "project", Text: "Gives a product the projects of another, over a supplement link."},
	{
		Term: "community-project",
		Text: "Puts a product into the communities of its projects. It also repeats the memberships that it confirms.",
	},
	{Term: "community-relation", Text: "Puts a product into the communities of another, over a supplement link."},
	{Term: "country", Text: "Gives a product the countries of those behind its institutional or listed datasources."},
	{Term: propagation.Analysis, Text: "A user's own rule, given to stemma propagate as a query."},
}

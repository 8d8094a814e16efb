package propagation

import (
	"context"
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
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
		Fill:   fillRulesPage,
	}
}

func fillRulesPage(ctx context.Context, r web.PageRequest) (web.Content, error) {
	runs, err := rules.Runs(ctx, r.Source)
	if err != nil {
		return web.Content{}, err
	}
	var tallies []web.Tally
	for _, run := range runs {
		tally := web.Tally{Group: graph.String(run.Rule), Series: graph.String("facts"), Count: run.Count}
		tallies = append(tallies, tally)
	}
	factsLink := func(rule, _ graph.Term) string {
		if rule.IsZero() {
			return ""
		}
		name := graph.IRI(rules.Graph(rule.Value()))
		return r.QueryLink(fmt.Sprintf("SELECT * { GRAPH %v { ?subject ?predicate ?object } }", name))
	}
	return web.Content{Chart: web.NewChart(rulesPageTitle, "rule", tallies, factsLink)}, nil
}

package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

// topic is an analysis that has a page.
type topic struct {
	Name, Label, Title, Lead string
	// Advice says what to load and run.
	Advice string
	// The query of its rows, and the variables by which they are charted.
	query, group, series string
}

var topics = []topic{
	{
		"multimapped", "Multi-mapped", "Categories by type", "Why resources of Meta hit several OpenAlex records.",
		"stemma load META-CSV OPENALEX --needed-only\nstemma multimapped", "categories", "type", "category",
	},
	{
		"unmapped",
		"Unmapped",
		"Unmapped resources by source",
		"Where the resources that hit no OpenAlex record came from. One with several primary sources counts for each.",
		"stemma load META-CSV META-RDF OPENALEX --needed-only\nstemma unmapped",
		"unmapped",
		"source",
		"reason",
	},
	{
		Name:   "rules",
		Label:  "Rules",
		Title:  "Additions per rule",
		Lead:   "The facts that each rule keeps in its graph.",
		Advice: "stemma load OPENAIRE-DUMP\nstemma propagate",
	},
	{
		Name:   "coverage",
		Label:  "RVK coverage",
		Title:  "RVK coverage",
		Lead:   "Which RVK classes the trusted mappings lead to a BK class, and where one more mapping would gain most.",
		Advice: "stemma load RVK BK BK-PPNS MAPPINGS RECORDS\nstemma bk enrich --policy concordances --trust-concordance any",
	},
	{
		"grades",
		"Grades",
		"Comparison grades",
		"How well the titles, publishers and years of linked Meta and OpenAlex records agree.",
		"stemma load META-CSV OPENALEX --needed-only\nstemma compare --mapped",
		"grades",
		"grade",
		"type",
	},
}

// section is a topic with its results. It is empty without a Chart and a Tree.
type section struct {
	topic
	Chart *chart
	Rows  grid
	Tree  []branch
	Gaps  []gap
	// Class is the top of the tree, if it is not the whole.
	Class string
}

// section finds the results of a topic. Plain ones have no links.
func (s *server) section(ctx context.Context, t topic, class string, plain bool) (sec section, err error) {
	var c chart
	sec = (section{topic: t, Class: class})
	switch t.Name {
	case "rules":
		c, err = s.additions(ctx, t, plain)
	case "coverage":
		c, err = s.coverage(ctx, &sec, plain)
	default:
		c, sec.Rows, err = s.tabulate(ctx, t.query, t.Title, t.group, t.series, plain)
	}
	if c.Total.Count > 0 {
		sec.Chart = &c
	}
	return sec, err
}

func (s *server) additions(ctx context.Context, t topic, plain bool) (chart, error) {
	runs, err := rules.Runs(ctx, s.engine)
	var tallies []tally
	for _, r := range runs {
		tallies = append(tallies, tally{graph.String(r.Rule), graph.String("facts"), r.Count})
	}
	return newChart(t.Title, "rule", tallies, func(rule, _ graph.Term) string {
		if plain || rule.IsZero() {
			return ""
		}
		return link(
			"/query",
			"query",
			fmt.Sprintf("SELECT * { GRAPH %v { ?subject ?predicate ?object } }", graph.IRI(rules.Graph(rule.Value()))),
		)
	}), err
}

func (s *server) analysis(w http.ResponseWriter, r *http.Request) error {
	i := slices.IndexFunc(topics, func(t topic) bool { return t.Name == r.PathValue("name") })
	if i < 0 {
		return refuse(http.StatusNotFound, "there is no such analysis")
	}
	sec, err := s.section(r.Context(), topics[i], r.Form.Get("class"), false)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "analysis", struct {
		frame
		Section section
	}{frame{Title: sec.Title, Path: sec.Name}, sec})
}

package mapping

import (
	"context"
	_ "embed" // the queries of the pages
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

var (
	//go:embed page/categories.rq
	categoriesPageQuery string
	//go:embed page/unmapped.rq
	unmappedPageQuery string
)

func pages(*session.Session, analysis.PageFlags) ([]web.Page, error) {
	return []web.Page{multimappedPage(), unmappedPage()}, nil
}

// multimappedPage charts the categories of the multi-mapped resources.
func multimappedPage() web.Page {
	return web.Page{
		Name:   "multimapped",
		Label:  "Multi-mapped",
		Title:  "Categories by type",
		Lead:   "Why resources of Meta hit several OpenAlex records.",
		Advice: "stemma load META-CSV OPENALEX --needed-only\nstemma multimapped",
		Rules: []web.Meaning{
			{Term: mapping.MapRule, Text: "Links each resource of Meta to the OpenAlex records that share its PIDs."},
			{Term: mapping.MultimappedRule, Text: "Gives a category to each resource that hit several records."},
		},
		Background: findingOfMap,
		Fill:       fillMultimapped,
	}
}

func fillMultimapped(ctx context.Context, r web.PageRequest) (web.Content, error) {
	content, err := web.CountedRows{Query: categoriesPageQuery, Group: "type", Series: "category"}.Fill(ctx, r)
	if err != nil {
		return content, err
	}
	counts, err := r.CountBy(ctx, "?resource stemma:category ?term")
	if err != nil {
		return content, err
	}
	if len(counts) == 0 {
		content.Instead, err = r.IfRun(ctx, mapping.MultimappedRule, "No resource hit several OpenAlex records.")
		return content, err
	}
	content.Findings = []string{fmt.Sprintf("%s hit several OpenAlex records. By category: %s.",
		output.Count(counts.Total(), "resource"), counts.Largest(categoryWithName))}
	content.Legend = counts.Legend(meaningOfCategory)
	return content, nil
}

func findingOfMap(ctx context.Context, r web.PageRequest) (web.Finding, error) {
	finding := web.Finding{Label: "Mapping"}
	counts, err := r.CountBy(ctx, fmt.Sprintf(`{
		SELECT ?resource (COUNT(*) AS ?records) { GRAPH <%s> { ?resource stemma:mappedTo ?record } } GROUP BY ?resource
	} BIND(IF(?records = 1, "one", "several") AS ?term)`, rules.Graph(mapping.MapRule)))
	if err != nil {
		return finding, err
	}
	if len(counts) == 0 {
		finding.Text, err = r.IfRun(ctx, mapping.MapRule, "The mapping links no resource of Meta to OpenAlex.")
		return finding, err
	}
	finding.Text = fmt.Sprintf("The mapping links %s of Meta to OpenAlex, %s to exactly one record.",
		output.Count(counts.Total(), "resource"), web.Share(counts.Of("one"), counts.Total()))
	return finding, nil
}

// unmappedPage charts the sources of the unmapped resources.
func unmappedPage() web.Page {
	return web.Page{
		Name:  "unmapped",
		Label: "Unmapped",
		Title: "Unmapped resources by source",
		Lead: "Where the resources that hit no OpenAlex record came from. " +
			"One with several primary sources counts for each.",
		Advice: "stemma load META-CSV META-RDF OPENALEX --needed-only\nstemma unmapped",
		Rules: []web.Meaning{
			{Term: mapping.UnmappedRule, Text: "Gives a reason to each resource that hit no record."},
		},
		Fill: fillUnmapped,
	}
}

func fillUnmapped(ctx context.Context, r web.PageRequest) (web.Content, error) {
	content, err := web.CountedRows{Query: unmappedPageQuery, Group: "source", Series: "reason"}.Fill(ctx, r)
	if err != nil {
		return content, err
	}
	// The chart counts a resource once for each of its sources, so its figures will not do here.
	counts, err := r.CountBy(ctx, "?resource stemma:unmappedBecause ?term")
	if err != nil {
		return content, err
	}
	if len(counts) == 0 {
		content.Instead, err = r.IfRun(ctx, mapping.UnmappedRule, "No resource is listed as unmapped.")
		return content, err
	}
	content.Findings = []string{fmt.Sprintf("%s hit no OpenAlex record. By reason: %s.",
		output.Count(counts.Total(), "resource"), counts.Largest(nil))}
	content.Legend = counts.Legend(meaningOfReason)
	return content, nil
}

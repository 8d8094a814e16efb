package comparison

import (
	"context"
	_ "embed" // the queries of the page
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/rules/comparison"
)

var (
	//go:embed page/grades.rq
	gradesPageQuery string
	//go:embed page/bands.rq
	bandsQuery string
)

func pages(*session.Session, analysis.PageFlags) ([]web.Page, error) {
	return []web.Page{gradesPage()}, nil
}

// gradesPage charts the grades of the links between Meta and OpenAlex.
func gradesPage() web.Page {
	return web.Page{
		Name:  "grades",
		Label: "Grades",
		Title: "Comparison grades",
		Lead: "How well the titles, publishers and years of linked Meta and OpenAlex records agree, " +
			"and how probable it is that they describe the same publication.",
		Advice: "stemma load META-CSV OPENALEX --needed-only\nstemma compare --mapped",
		Rules: []web.Meaning{
			{Term: comparison.Rule, Text: "Gives each link from Meta to OpenAlex a grade and a match probability."},
		},
		Fill: fillGrades,
	}
}

var gradeMeanings = map[string]string{
	string(comparison.TotalMatch): "Every check passed. The usual checks are of the title, the publisher and the year.",
	string(comparison.PartialMatch): "Some checks passed, and some did not. " +
		"A check also fails if a record lacks the field.",
	string(comparison.NoMatch): "No check passed.",
	string(comparison.NoCheck): "The settings of the run turned every check off.",
}

var columnMeanings = []web.Meaning{
	{
		Term: "probability",
		Text: "How probable it is that the two records describe the same publication. From 0.5 on they are called " +
			"the same. It assumes that matches are as common as in the pairs on which the model was trained.",
	},
	{Term: "titleRatio", Text: "How alike the two titles are, from 0 to 100."},
}

func fillGrades(ctx context.Context, r web.PageRequest) (web.Content, error) {
	byType := web.CountedRows{Query: gradesPageQuery, Group: "type", Series: "grade", Order: "?probability ?resource"}
	content, err := byType.Fill(ctx, r)
	if err != nil {
		return content, err
	}
	grades, err := r.CountBy(ctx, "?link stemma:pairGrade ?term")
	if err != nil {
		return content, err
	}
	if len(grades) == 0 {
		content.Instead, err = r.IfRun(ctx, comparison.Rule, "The comparison had no link to grade.")
		return content, err
	}
	content.Findings = []string{fmt.Sprintf("The comparison graded %s: %s.",
		output.Count(grades.Total(), "link"), grades.Largest(nil))}
	content.Legend = append(grades.Legend(func(grade string) string { return gradeMeanings[grade] }), columnMeanings...)

	verdicts, err := r.CountBy(ctx,
		`?link stemma:matchProbability ?probability BIND(IF(?probability < 0.5, "differs", "same") AS ?term)`)
	if err != nil || len(verdicts) == 0 {
		return content, err
	}
	content.Findings = append(content.Findings, fmt.Sprintf(
		"The match probability is below 0.5, which speaks for two different publications, for %s of these links.",
		web.Share(verdicts.Of("differs"), verdicts.Total())))
	content.RowsTitle = "The least probable links"
	byBand := web.CountedRows{Query: bandsQuery, Group: "grade", Series: "band", Title: "Match probability by grade"}
	content.Second, err = byBand.Chart(ctx, r)
	return content, err
}

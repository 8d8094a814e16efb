package comparison

import (
	_ "embed" // the query of the page

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
)

//go:embed page/grades.rq
var gradesPageQuery string

func pages(*session.Session, analysis.PageFlags) ([]web.Page, error) {
	return []web.Page{gradesPage()}, nil
}

// gradesPage charts the grades of the links between Meta and OpenAlex.
func gradesPage() web.Page {
	return web.Page{
		Name:   "grades",
		Label:  "Grades",
		Title:  "Comparison grades",
		Lead:   "How well the titles, publishers and years of linked Meta and OpenAlex records agree.",
		Advice: "stemma load META-CSV OPENALEX --needed-only\nstemma compare --mapped",
		Fill:   web.CountedRows{Query: gradesPageQuery, Group: "grade", Series: "type"}.Fill,
	}
}

package mapping

import (
	_ "embed" // the queries of the pages

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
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
		Fill:   web.CountedRows{Query: categoriesPageQuery, Group: "type", Series: "category"}.Fill,
	}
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
		Fill:   web.CountedRows{Query: unmappedPageQuery, Group: "source", Series: "reason"}.Fill,
	}
}

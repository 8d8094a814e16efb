package web

import (
	"context"
	"html/template"
	"net/http"
	"net/url"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// Page is how an analysis shows its results: at /analysis/NAME in the workbench, and as a section of the report.
type Page struct {
	Name string
	// Label stands in the navigation, Title on the overview, and Lead is a sentence that says what is shown.
	Label, Title, Lead string
	// Advice is the commands that make the results. It is shown while there are none.
	Advice string
	// Fill finds the results. Its warnings are shown with them.
	Fill func(context.Context, PageRequest) (Content, error)
}

// Content is the results on a Page. It is empty if the Chart counts nothing.
type Content struct {
	Chart *Chart
	Rows  Grid
	// More is the page's own markup, which follows the rest. It must come from package html/template.
	More template.HTML
	// Instead replaces the Advice when the Chart counts nothing: a check that has run may well have found nothing.
	Instead string
}

// PageRequest is what a Page is filled from.
type PageRequest struct {
	Source queries.Source
	// Memory is the budget in bytes.
	Memory int64
	// Parameters are those of the address. The report has none.
	Parameters url.Values

	page Page
	// forReport makes all links empty, for a file could not follow them.
	forReport bool
}

// PageLink returns the address of the same page with other parameters, which come as pairs of name and value.
// Like the other links, it is "" in the report.
func (r PageRequest) PageLink(pairs ...string) string {
	return r.unlessReport(link("/analysis/"+r.page.Name, pairs...))
}

// QueryLink returns the address at which a query is run.
func (r PageRequest) QueryLink(query string) string { return r.unlessReport(queryLink(query)) }

// EntityLink returns the address of an entity's page.
func (r PageRequest) EntityLink(entity graph.Term) string { return r.unlessReport(entityLink(entity)) }

func (r PageRequest) unlessReport(address string) string {
	if r.forReport {
		return ""
	}
	return address
}

// BadParameter returns the error for a parameter that a Page cannot use. Its text is formatted as by fmt.Errorf.
func BadParameter(format string, args ...any) error {
	return protocol.Refuse(http.StatusBadRequest, format, args...)
}

// section is a Page with its results.
type section struct {
	Page
	Content
	// Warnings is set in the report, where each section has its own.
	Warnings []string
}

func (b *workbench) fill(ctx context.Context, r PageRequest) (section, error) {
	r.Source = &checkedSource{engine: b.engine}
	r.Memory = b.engine.Memory
	content, err := r.page.Fill(ctx, r)
	if content.Chart == nil || content.Chart.Total.Count == 0 {
		content = Content{Instead: content.Instead}
	}
	return section{Page: r.page, Content: content}, err
}

func (b *workbench) analysis(w http.ResponseWriter, r *protocol.Request) error {
	at := slices.IndexFunc(b.site.Pages, func(p Page) bool { return p.Name == r.PathValue("name") })
	if at < 0 {
		return protocol.Refuse(http.StatusNotFound, "there is no such analysis")
	}
	filled, err := b.fill(r.Context(), PageRequest{page: b.site.Pages[at], Parameters: r.Form})
	if err != nil {
		return err
	}
	page := struct {
		frame
		Section section
	}{b.frame(r, filled.Title), filled}
	return render(w, http.StatusOK, "analysis", page)
}

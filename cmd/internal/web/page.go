package web

import (
	"cmp"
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
	// Rules says what the rules of its analysis derive. A term may also be the name of an analysis, for those of its
	// rules that have no meaning of their own, or end in * for all names that start like it.
	Rules []Meaning
	// Background, if set, gives a finding that has no chart, and that stands before the page's own on the first page of
	// the report. A finding without a Text is left out.
	Background func(context.Context, PageRequest) (Finding, error)
	// Fill finds the results. Its warnings are shown with them.
	Fill func(context.Context, PageRequest) (Content, error)
}

// Content is the results on a Page. If the Chart counts nothing, only Findings and Instead are shown.
type Content struct {
	// Findings are sentences that give the main figures. The report has them on its first page too.
	Findings []string
	Chart    *Chart
	// Second, if set, is another chart, which follows the first.
	Second *Chart
	// Legend explains the terms that the page shows.
	Legend []Meaning
	Rows   Grid
	// RowsTitle, if set, says which rows those are.
	RowsTitle string
	// Label and Lead, if set, take the place of the Page's.
	Label, Lead string
	// More is the page's own markup, which follows the rest. It must come from package html/template.
	More template.HTML
	// Instead replaces the Advice when the Chart counts nothing: a check that has run may well have found nothing.
	// The first page of the report has it if there are no Findings.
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
	site *Site
	// forReport makes all links empty, for a file could not follow them.
	forReport bool
}

// IsForReport reports whether the page is a section of the report.
func (r PageRequest) IsForReport() bool { return r.forReport }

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
	Name, Label, Title, Lead, Advice string
	Background                       Finding
	Content
	// Warnings is set in the report, where each section has its own.
	Warnings []string
}

// HasResults reports whether the analysis has run, even if it found nothing.
func (s section) HasResults() bool { return s.Chart != nil || s.Instead != "" }

func (b *workbench) fill(ctx context.Context, r PageRequest) (section, error) {
	r.Source = &checkedSource{engine: b.engine}
	r.Memory = b.engine.Memory
	r.site = b.site
	content, err := r.page.Fill(ctx, r)
	if content.Chart == nil || content.Chart.Total.Count == 0 {
		content = Content{Findings: content.Findings, Instead: content.Instead}
	} else {
		content.Instead = ""
	}
	var background Finding
	if err == nil && r.forReport && r.page.Background != nil {
		background, err = r.page.Background(ctx, r)
	}
	return section{
		Name:       r.page.Name,
		Label:      cmp.Or(content.Label, r.page.Label),
		Title:      r.page.Title,
		Lead:       cmp.Or(content.Lead, r.page.Lead),
		Advice:     r.page.Advice,
		Background: background,
		Content:    content,
	}, err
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

package web

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph/warning"
)

// Report writes all results as one page that needs no other file. Each warning stands in the section that it is about,
// and goes to the handler of ctx as well.
func (s *Site) Report(ctx context.Context, w io.Writer) error {
	b, release, err := s.newWorkbench(1).pinned()
	if err != nil {
		return err
	}
	defer release()
	style, err := files.ReadFile("static/style.css")
	if err != nil {
		return err
	}
	page := struct {
		overview
		Warnings []string
		Date     string
		Style    template.CSS
		Sections []section
	}{Date: time.Now().UTC().Format("2 January 2006"), Style: template.CSS(style)}

	overviewCtx, log := alsoLogged(ctx)
	if page.overview, err = b.overview(overviewCtx); err != nil {
		return err
	}
	page.Warnings = protocol.Sentences(log)
	for _, p := range s.Pages {
		sectionCtx, log := alsoLogged(ctx)
		filled, err := b.fill(sectionCtx, PageRequest{page: p, forReport: true})
		if err != nil {
			return fmt.Errorf("%s: %w", p.Label, err)
		}
		filled.Warnings = protocol.Sentences(log)
		page.Sections = append(page.Sections, filled)
	}
	return templates().ExecuteTemplate(w, "report.html", page)
}

// alsoLogged returns a context whose warnings go to a new log, and on to the handler of ctx.
func alsoLogged(ctx context.Context) (context.Context, *warning.Log) {
	log := protocol.NewLog()
	add := protocol.AddTo(log)
	return warning.WithHandler(ctx, func(w warning.Warning) {
		add(w)
		warning.Report(ctx, w.Cause, "%s", w.Detail)
	}), log
}

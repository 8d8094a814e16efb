package web

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"time"
)

// Report writes all results as one page that needs no other file.
func (s *Site) Report(ctx context.Context, w io.Writer) (err error) {
	srv := s.server(1)
	page := struct {
		overview
		Date     string
		Style    template.CSS
		Sections []section
	}{Date: time.Now().UTC().Format("2 January 2006")}
	if page.overview, err = srv.overview(ctx); err != nil {
		return err
	}
	style, err := files.ReadFile("static/style.css")
	page.Style = template.CSS(style)
	if err != nil {
		return err
	}
	for _, t := range topics {
		sec, err := srv.section(ctx, t, "", true)
		page.Sections = append(page.Sections, sec)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Label, err)
		}
	}
	return templates().ExecuteTemplate(w, "report.html", page)
}

package web

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph/warning"
)

// ReportOptions are the settings of a report.
type ReportOptions struct {
	// Version names the program that writes it.
	Version string
	// AlwaysAudit includes the merges and the audit whatever they cost.
	AlwaysAudit bool
}

// reportPage is what the template of the report is given.
type reportPage struct {
	overview
	Date, Version string
	Style         template.CSS
	// Warnings are those about the whole store.
	Warnings []string
	Sections []section
}

// Report writes all results as one page that needs no other file and no script. Each warning stands in the section
// that it is about, and goes to the handler of ctx as well.
func (s *Site) Report(ctx context.Context, w io.Writer, opts ReportOptions) error {
	b, release, err := s.newWorkbench(1).pinned()
	if err != nil {
		return err
	}
	defer release()
	page := reportPage{Date: time.Now().UTC().Format("2 January 2006"), Version: opts.Version}
	page.Style, err = reportStyle()
	if err != nil {
		return err
	}
	overviewCtx, log := alsoLogged(ctx)
	page.overview, err = b.overview(overviewCtx)
	if err != nil {
		return err
	}
	if err := b.warnOfEverything(overviewCtx); err != nil {
		return err
	}
	page.Warnings = protocol.Sentences(log)
	isAudited := opts.AlwaysAudit || b.engine.Local() && page.Quads() <= mostQuadsToAudit
	for _, p := range slices.Concat(s.Pages, provenancePages(b.endpoint.Archive(), isAudited)) {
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

func reportStyle() (template.CSS, error) {
	var all []byte
	for _, name := range []string{"static/style.css", "static/overview.css"} {
		style, err := files.ReadFile(name)
		if err != nil {
			return "", err
		}
		all = append(all, style...)
	}
	return template.CSS(all), nil
}

// Absent returns the sections that have no results.
func (p reportPage) Absent() []section {
	return slices.DeleteFunc(slices.Clone(p.Sections), section.HasResults)
}

// Files returns the number of paths that the sources were loaded from.
func (p reportPage) Files() (paths int) {
	for _, source := range p.Sources {
		paths += len(source.Files)
	}
	return paths
}

// SettingsByKey returns each setting of the run as "key: value", in the order in which they were kept.
func (r ruleRun) SettingsByKey() (settings []string) {
	gjson.Parse(r.Settings).ForEach(func(key, value gjson.Result) bool {
		isOwner := key.Str == "analysis" && value.Str == r.Analysis
		if value.Type != gjson.Null && !isOwner {
			settings = append(settings, key.Str+": "+value.Get("@ugly").Raw)
		}
		return true
	})
	return settings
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

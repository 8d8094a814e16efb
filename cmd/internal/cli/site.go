package cli

import (
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/queries"
)

// siteFlags belong to serve and report.
type siteFlags struct {
	analysis.PageFlags
	session.ArchiveFlags
}

// site opens the sources as the workbench and the report see them, with the pages of all analyses.
func (f siteFlags) site(s *session.Session, all analysis.List, flags session.EngineFlags) (*web.Site, error) {
	pages, err := all.Pages(s, f.PageFlags)
	if err != nil {
		return nil, err
	}
	archive, engine, err := f.ArchiveAndEngine(s, flags)
	if err != nil {
		return nil, err
	}
	return &web.Site{
		Engine:    *engine,
		Zone:      archive.Zone,
		TextIndex: archive.TextIndex,
		Examples:  queries.Bank(),
		Pages:     pages,
		Steps:     all.NextSteps(),
	}, nil
}

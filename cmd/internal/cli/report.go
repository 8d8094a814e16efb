package cli

import (
	"io"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
)

type reportCmd struct {
	siteFlags
	Audit bool
}

func (reportCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write all results as one HTML file, with charts.",
		Details:  "It opens with the findings, and ends with the inputs and the settings of each run.",
		Examples: []string{"stemma report -o report.html"},
		Flags: command.Flags{
			"audit": "Include the merges and the audit even for a large store or a server. They read all provenance.",
		},
	}
}

// reportName is the file that the report goes to instead of a terminal.
const reportName = "report.html"

func (c *reportCmd) Run(s *session.Session, all analysis.List) error {
	if _, err := s.ChooseFormat(output.HTML); err != nil {
		return err
	}
	if s.Output == "" && output.Width(s.Out) > 0 {
		if err := s.ClaimFiles(session.OneFile(".", reportName, isReport)); err != nil {
			return err
		}
		s.Output = reportName
	}
	site, err := c.site(s, all, session.EngineFlags{})
	if err != nil {
		return err
	}
	opts := web.ReportOptions{Version: version(), AlwaysAudit: c.Audit}
	if err := s.Write(func(w io.Writer) error { return site.Report(s.Context(), w, opts) }); err != nil {
		return err
	}
	if s.ToFile() {
		s.Tell("wrote %s", s.Output)
	}
	return nil
}

// isReport reports whether a file is one that this command has written.
func isReport(path string) bool { return strings.Contains(session.Head(path), "<title>stemma report") }

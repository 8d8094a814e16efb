package cli

import (
	"io"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

type reportCmd struct{ siteFlags }

func (reportCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write all results as one HTML file, with charts.",
		Examples: []string{"stemma report -o report.html"},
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
	if err := s.Write(func(w io.Writer) error { return site.Report(s.Context(), w) }); err != nil {
		return err
	}
	if s.ToFile() {
		s.Tell("wrote %s", s.Output)
	}
	return nil
}

// isReport reports whether a file is one that this command has written.
func isReport(path string) bool { return strings.Contains(session.Head(path), "<title>stemma report") }

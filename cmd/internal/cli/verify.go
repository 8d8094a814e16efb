package cli

import (
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
)

type verifyCmd struct{}

func (verifyCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Check every checksum and index of the store.",
		Examples: []string{"stemma verify"},
	}
}

func (verifyCmd) Run(s *session.Session) error {
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	s.NeedsWholeOutput()
	return s.ReadStore("verify", func(snapshot *graph.Snapshot) error {
		if err := snapshot.Verify(s.Context()); err != nil {
			return err
		}
		quads := snapshot.Len()
		if format == "" {
			return s.Print("ok: " + output.Count(quads, "quad") + "; checksums, indexes, terms and statistics agree\n")
		}
		result := struct {
			OK    bool  `json:"ok"`
			Quads int64 `json:"quads"`
		}{OK: true, Quads: quads}
		return session.WriteReport(s, format, result, session.Named("ok", "true"), session.Counted("quads", quads))
	})
}

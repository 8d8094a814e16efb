package cli

import (
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

type helpCmd struct {
	Command []string `arg:"" optional:""`
}

func (helpCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show the commands, or the flags of one.",
		Examples: []string{"stemma help", "stemma help merges resolve"},
		Flags:    command.Flags{"command": "A command, with its subcommand if it has any."},
	}
}

func (c *helpCmd) Run(s *session.Session, all analysis.List) error {
	var text strings.Builder
	streams := s.Streams
	if s.ToFile() {
		streams.Out = &text
	}
	if err := run(s.Context(), all, append(c.Command, "--help"), streams); err != nil || !s.ToFile() {
		return err
	}
	return s.Print(text.String())
}

package cli

import "github.com/stemma-graph/stemma/cmd/internal/command"

type mergesCmd struct {
	Resolve resolveCmd   `cmd:""`
	List    mergeListCmd `cmd:""`
	Rewrite rewriteCmd   `cmd:""`
}

func (mergesCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Tell what became of merged OpenCitations Meta entities.",
		Examples: []string{"stemma merges resolve omid:br/0607"},
	}
}

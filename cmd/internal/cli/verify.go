package cli

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
)

type verifyCmd struct{}

func (verifyCmd) Run(s *session) error {
	format, err := s.optionalReport()
	if err != nil {
		return err
	}
	return s.reading("verify", func(snapshot *graph.Snapshot) error {
		if err := snapshot.Verify(s.ctx); err != nil {
			return err
		}
		if format == "" {
			_, err := fmt.Fprintf(s.out, "ok: %s; checksums, indexes, terms and statistics agree\n",
				output.Count(snapshot.Len(), "quad"))
			return err
		}
		return report(s, format, struct {
			OK    bool  `json:"ok"`
			Quads int64 `json:"quads"`
		}{true, snapshot.Len()}, property{"ok", output.Cell{Text: "true"}}, counted("quads", snapshot.Len()))
	})
}

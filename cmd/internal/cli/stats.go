package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
)

type statsCmd struct{}

func (statsCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show the size of the store and what was loaded when.",
		Examples: []string{"stemma stats --format json"},
	}
}

func (statsCmd) Run(s *session.Session) error {
	format, err := s.ReportFormat()
	if err != nil {
		return err
	}
	return s.ReadStore("stats", func(snapshot *graph.Snapshot) error {
		stats, err := snapshot.Stats()
		if err != nil {
			return err
		}
		properties := []session.Property{
			session.Counted("quads", stats.Quads),
			session.Counted("graphs", stats.Graphs),
			session.Counted("subjects", stats.Subjects),
			session.Counted("predicates", stats.Predicates),
			session.Counted("bytes", stats.Bytes),
			session.Counted("format", int64(stats.Format)),
		}
		for _, load := range stats.Loads {
			name := "loaded " + load.Time.Format(time.RFC3339)
			properties = append(properties, session.Named(name, describeLoad(load)))
		}
		return session.WriteReport(s, format, stats, properties...)
	})
}

func describeLoad(load graph.Load) string {
	text := strings.Join(load.Paths[:min(len(load.Paths), 3)], ", ")
	if len(load.Paths) > 3 {
		text += ", ..."
	}
	for _, k := range load.Kinds {
		text += fmt.Sprintf("\n%s: %s in %s", k.Kind, output.Count(k.Read, "quad"), output.Count(k.Files, "file"))
	}
	return text + fmt.Sprintf("\nadded %s, skipped %s", output.Count(load.Added, ""), output.Count(load.Skipped, ""))
}

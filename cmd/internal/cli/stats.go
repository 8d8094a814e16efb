package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
)

type statsCmd struct{}

func (statsCmd) Run(s *session) error {
	format, err := s.format(reportFormats...)
	if err != nil {
		return err
	}
	return s.reading("stats", func(snapshot *graph.Snapshot) error {
		stats, err := snapshot.Stats()
		if err != nil {
			return err
		}
		properties := []property{
			counted("quads", stats.Quads),
			counted("graphs", stats.Graphs),
			counted("subjects", stats.Subjects),
			counted("predicates", stats.Predicates),
			counted("bytes", stats.Bytes),
			counted("format", int64(stats.Format)),
		}
		for _, load := range stats.Loads {
			properties = append(properties,
				property{"loaded " + load.Time.Format(time.RFC3339), output.Cell{Text: describeLoad(load)}})
		}
		return report(s, format, stats, properties...)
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

package cli

import (
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/provenance"
)

type mergeListCmd struct{ session.ArchiveFlags }

func (mergeListCmd) Describe() command.Help {
	return command.Help{
		Summary:  "List every survivor with all that was merged into it.",
		Examples: []string{"stemma merges list -o merges.csv"},
	}
}

func (c *mergeListCmd) Run(s *session.Session) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	archive, err := c.Archive(s)
	if err != nil {
		return err
	}
	var survivors, merged, deleted int64
	values := func(yield func(provenance.Merge, error) bool) {
		for m, err := range archive.Merges(s.Context()) {
			if m.SurvivorStatus == provenance.Cycle {
				s.Warn("cycle", "nothing survives of %s and %s: their merges form a cycle",
					m.Survivor, strings.Join(m.Merged, ", "))
				continue
			}
			survivors++
			merged += int64(len(m.Merged))
			if m.SurvivorStatus == provenance.Deleted {
				deleted++
			}
			if !yield(m, err) {
				return
			}
		}
	}
	err = session.WriteRecords(s, output.Records[provenance.Merge]{
		Columns: []string{"surviving_entity", "merged_entities"},
		Values:  values,
		Row: func(m provenance.Merge) []output.Cell {
			return []output.Cell{{Text: idCell(format, m.Survivor)}, idsOf(format, m.Merged)}
		},
	})
	if err == nil {
		s.Tell("%s merged into %s, of which %s deleted since",
			output.Count(merged, "entity"), output.Count(survivors, "survivor"), output.Count(deleted, ""))
	}
	return err
}

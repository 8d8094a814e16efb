package cli

import (
	"cmp"
	"io"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
)

func shortStatement(q graph.Quad) string { return ids.Short(q.P) + " " + ids.Short(q.O) }

func writeDifference(p *output.Patch, d provenance.Difference) {
	for _, q := range d.Deletions {
		p.Line('-', shortStatement(q))
	}
	for _, q := range d.Additions {
		p.Line('+', shortStatement(q))
	}
}

func differenceRows(d provenance.Difference, before ...string) (rows [][]string) {
	for i, q := range slices.Concat(d.Deletions, d.Additions) {
		change := "addition"
		if i < len(d.Deletions) {
			change = "deletion"
		}
		rows = append(rows, slices.Concat(before, []string{change}, quadTexts(q)))
	}
	return rows
}

type diffCmd struct {
	ID   string  `arg:""`
	From instant `placeholder:"TIME"`
	To   instant `placeholder:"TIME"`
	session.ArchiveFlags
}

func (diffCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show what changed in an entity between two times.",
		Examples: []string{"stemma diff omid:br/0601 --from 2022-08-01 --to 2024-01-01"},
		Flags: command.Flags{
			"id":   idHelp,
			"from": "After this time; by default from before its creation.",
			"to":   "Up to this time; by default the present.",
		},
	}
}

func (c *diffCmd) Run(s *session.Session) error {
	format, err := s.ReportFormat()
	in, wrong := intervalFlags{From: c.From, To: c.To}.interval()
	if err := cmp.Or(err, wrong, checkIDs(c.ID)); err != nil {
		return err
	}
	archive, err := c.Archive(s)
	if err != nil {
		return err
	}
	entities, err := metaEntities(s.Context(), archive.Source, c.ID)
	if err != nil {
		return err
	}
	d, err := archive.Diff(s.Context(), entities[0], in)
	if err != nil {
		return err
	}
	s.Tell("%s, %s",
		output.Count(int64(len(d.Additions)), "addition"), output.Count(int64(len(d.Deletions)), "deletion"))
	return s.Write(func(w io.Writer) error {
		switch format {
		case output.Table:
			p := output.NewPatch(w)
			writeDifference(p, d)
			return p.Flush()
		case output.JSON, output.JSONL:
			return output.WriteJSON(w, format, d)
		}
		columns := []string{"change", "predicate", "object", "graph"}
		return writeRows(w, format, objectColumn(s, format), columns, differenceRows(d))
	})
}

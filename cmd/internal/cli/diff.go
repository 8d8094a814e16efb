package cli

import (
	"cmp"
	"io"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
)

func shortStatement(q graph.Quad) string { return shortTerm(q.P) + " " + shortTerm(q.O) }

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
	ID   string  `arg:"" help:"omid:br/0601, meta:br/0601 or a full IRI."`
	From instant `placeholder:"TIME" help:"After this time; by default from before its creation."`
	To   instant `placeholder:"TIME" help:"Up to this time; by default the present."`
	archiveFlags
}

func (c *diffCmd) Run(s *session) error {
	ids := []string{c.ID}
	format, err := s.format(reportFormats...)
	in, wrong := intervalFlags{From: c.From, To: c.To}.interval()
	if err := cmp.Or(err, wrong, entities(ids)); err != nil {
		return err
	}
	archive, err := c.archive(s)
	if err != nil {
		return err
	}
	d, err := archive.Diff(s.ctx, ids[0], in)
	if err != nil {
		return err
	}
	s.tell("%s, %s",
		output.Count(int64(len(d.Additions)), "addition"), output.Count(int64(len(d.Deletions)), "deletion"))
	return s.write(func(w io.Writer) error {
		switch format {
		case output.Table:
			p := output.NewPatch(w)
			writeDifference(p, d)
			return p.Flush()
		case output.JSON, output.JSONL:
			return output.WriteJSON(w, format, d)
		}
		return writeRows(w, format, []string{"change", "predicate", "object", "graph"}, differenceRows(d))
	})
}

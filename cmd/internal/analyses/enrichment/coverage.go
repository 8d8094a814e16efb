package enrichment

import (
	"bufio"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkCoverageCmd struct {
	Class  rvkClass `arg:"" optional:""`
	Depth  int      `placeholder:"N"`
	Expand bool
	Gaps   bool
}

func (bkCoverageCmd) Describe() command.Help {
	return command.Help{
		Summary: "Show how far the mappings cover an RVK class, and where one more would gain most.",
		Examples: []string{
			"stemma bk coverage WE -c trust.yaml",
			"stemma bk coverage Q --gaps -c trust.yaml",
		},
		Flags: command.Flags{
			"class":  "An RVK class; by default all that are known.",
			"depth":  "Show only N levels below it.",
			"expand": "Also show what is below a class that is ok.",
			"gaps":   "Instead of the tree, rank the unmapped classes by the records that a mapping would gain.",
		},
	}
}

func (c *bkCoverageCmd) Run(s *session.Session, bk *bkCmd) error {
	formats := output.Names(output.Rows)
	if !c.Gaps {
		formats = append([]string{output.Text}, formats...)
	}
	format, err := s.ChooseFormat(formats...)
	if err != nil {
		return err
	}
	if c.Depth < 0 {
		return session.Usagef("--depth must be above 0")
	}
	return bk.read(s, func(env rules.Env, opts enrichment.Options) error {
		scope := enrichment.CoverageOptions{Options: opts, Class: string(c.Class), Depth: c.Depth, Expand: c.Expand}
		tree, err := enrichment.Coverage(s.Context(), env, scope)
		if err != nil {
			return err
		}
		if err := s.Write(func(w io.Writer) error { return c.write(w, format, tree) }); err != nil {
			return err
		}
		if t := tree.Totals; t == (enrichment.Totals{}) {
			s.Tell("the class is neither loaded nor the source of a mapping; load the RVK to see its tree")
		} else {
			s.Tell("classes mapped directly: %s; by inheritance: %s; not at all: %s",
				output.Count(t.Direct, ""), output.Count(t.Inherited, ""), output.Count(t.Unmapped, ""))
		}
		if len(tree.Gaps) > 0 && !c.Gaps {
			var first []string
			for _, g := range tree.Gaps[:min(5, len(tree.Gaps))] {
				first = append(first, g.Notation+": "+output.Count(g.Records, ""))
			}
			s.Tell("records that a mapping would gain (%s); --gaps ranks all unmapped classes",
				strings.Join(first, ", "))
		}
		return nil
	})
}

func (c *bkCoverageCmd) write(w io.Writer, format string, tree *enrichment.Tree) error {
	switch {
	case c.Gaps:
		return output.Records[enrichment.Gap]{
			Columns: []string{"notation", "caption", "records", "own"},
			Values:  output.Each(tree.Gaps...),
			Row: func(g enrichment.Gap) []output.Cell {
				return append(output.Texts(g.Notation, g.Caption), output.Number(g.Records), output.Number(g.Own))
			},
		}.Write(w, format)
	case format == output.JSON:
		return output.WriteJSON(w, format, tree)
	case format == output.Text || format == output.Table:
		out := bufio.NewWriter(w)
		for n := range tree.All() {
			_, _ = out.WriteString(output.Printable(n.String()) + "\n") // Flush returns the error
		}
		return out.Flush()
	}
	return output.Records[enrichment.Node]{
		Columns: []string{"notation", "caption", "status", "mappings", "depth", "ok", "lacking"},
		Values: func(yield func(enrichment.Node, error) bool) {
			for n := range tree.All() {
				flat := *n
				flat.Children = nil
				if !yield(flat, nil) {
					return
				}
			}
		},
		Row: func(n enrichment.Node) []output.Cell {
			var mappings []string
			for _, m := range n.Mappings {
				mappings = append(mappings, string(m.Relation)+" "+strings.Join(m.To, "+"))
			}
			return append(output.Texts(n.Notation, n.Caption, string(n.Status)), output.List(mappings, "; "),
				output.Number(int64(n.Depth)), oneOrZero(n.OK), output.Number(n.Lacking))
		},
	}.Write(w, format)
}

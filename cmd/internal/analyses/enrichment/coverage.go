package enrichment

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkCoverageCmd struct {
	Class string `arg:"" optional:""`
	recordFiles
	Depth  int `placeholder:"N"`
	Expand bool
	Gaps   bool
}

func (bkCoverageCmd) Describe() command.Help {
	return command.Help{
		Summary: "Show how far the mappings cover a class, and where one more would gain most.",
		Examples: []string{
			"stemma bk coverage WE -c trust.yaml",
			"stemma bk coverage Q --gaps -c trust.yaml",
		},
		Flags: command.Flags{
			"class":  "A class of the source scheme; by default all that are known.",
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
	scope, err := c.scope(s, bk)
	if err != nil {
		return err
	}
	return s.Analyse(func(env rules.Env) error {
		tree, err := enrichment.Coverage(s.Context(), env, scope)
		if err != nil {
			return err
		}
		if err := s.Write(func(w io.Writer) error { return c.write(w, format, tree) }); err != nil {
			return err
		}
		if t := tree.Totals; t == (enrichment.Totals{}) {
			s.Tell("the class is neither loaded nor the source of a mapping; load its classification to see its tree")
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

func (c *bkCoverageCmd) scope(s *session.Session, bk *bkCmd) (scope enrichment.CoverageOptions, err error) {
	scope = enrichment.CoverageOptions{Depth: c.Depth, Expand: c.Expand}
	if scope.Options, err = bk.options(s); err != nil {
		return scope, err
	}
	class, records := c.Class, c.recordFiles
	// The class may be left out before the files.
	file, err := os.Stat(class)
	if class == "-" || err == nil && file.Mode().IsRegular() && filepath.Ext(class) != "" {
		records.Records = append([]string{class}, records.Records...)
		class = ""
	}
	if scope.Class, err = parseClass(class, scope.Options); err != nil {
		return scope, err
	}
	scope.Files, err = records.files(s)
	return scope, err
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

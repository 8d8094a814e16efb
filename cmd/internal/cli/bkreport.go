package cli

import (
	"bufio"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkMappingsCmd struct{}

func oneOrZero(yes bool) output.Cell {
	if yes {
		return output.Number(1)
	}
	return output.Number(0)
}

func (*bkMappingsCmd) Run(s *session, bk *bkCmd) error {
	return bk.run(s, onlyReading, func(env rules.Env, opts enrichment.Options) error {
		mappings, err := enrichment.Mappings(s.ctx, env, opts)
		if err != nil {
			return err
		}
		var usable, trusted int64
		for _, m := range mappings {
			if m.Unusable == "" {
				usable++
				if m.Trusted {
					trusted++
				}
			}
		}
		err = writeRecords(s, output.Records[enrichment.Mapping]{
			Columns: []string{
				"uri",
				"accounts",
				"concordances",
				"accounts_rule",
				"concordances_rule",
				"from",
				"relation",
				"to",
				"unusable",
				"place",
			},
			Values: output.Each(mappings...),
			Row: func(m enrichment.Mapping) []output.Cell {
				return append(
					[]output.Cell{{Text: m.Reference}, oneOrZero(m.Accounts), oneOrZero(m.Concordances)},
					output.Texts(
						m.AccountsRule,
						m.ConcordancesRule,
						strings.Join(m.From, "+"),
						string(m.Relation),
						strings.Join(m.To, "+"),
						m.Unusable,
						m.Place,
					)...)
			},
		})
		if err == nil {
			s.tell(
				"%s, %s usable, %s of them trusted under the policy %s",
				output.Count(int64(len(mappings)), "mapping"),
				output.Count(usable, ""),
				output.Count(trusted, ""),
				opts.Policy,
			)
		}
		return err
	})
}

type bkCoverageCmd struct {
	Class  rvkClass `arg:"" optional:"" help:"An RVK class; by default all that are known."`
	Depth  int      `placeholder:"N" help:"Show only N levels below it."`
	Expand bool     `help:"Also show what is below a class that is ok."`
	Gaps   bool     `help:"Instead of the tree, rank the unmapped classes by the records that a mapping would gain."`
}

const treeFormat = "text"

func (c *bkCoverageCmd) Run(s *session, bk *bkCmd) error {
	formats := output.RecordFormats
	if !c.Gaps {
		formats = append([]string{treeFormat}, formats...)
	}
	format, err := s.format(formats...)
	if err != nil {
		return err
	} else if c.Depth < 0 {
		return usagef("--depth must be above 0")
	}
	return bk.run(s, onlyReading, func(env rules.Env, opts enrichment.Options) error {
		tree, err := enrichment.Coverage(s.ctx, env,
			enrichment.CoverageOptions{Options: opts, Class: string(c.Class), Depth: c.Depth, Expand: c.Expand})
		if err == nil {
			err = s.write(func(w io.Writer) error { return c.write(w, format, tree) })
		}
		if err != nil {
			return err
		}
		if t := tree.Totals; t == (enrichment.Totals{}) {
			s.tell("the class is neither loaded nor the source of a mapping; load the RVK to see its tree")
		} else {
			s.tell("classes mapped directly: %s; by inheritance: %s; not at all: %s",
				output.Count(t.Direct, ""), output.Count(t.Inherited, ""), output.Count(t.Unmapped, ""))
		}
		if len(tree.Gaps) > 0 && !c.Gaps {
			var first []string
			for _, g := range tree.Gaps[:min(5, len(tree.Gaps))] {
				first = append(first, g.Notation+": "+output.Count(g.Records, ""))
			}
			s.tell("records that a mapping would gain (%s); --gaps ranks all unmapped classes",
				strings.Join(first, ", "))
		}
		return nil
	})
}

func (c *bkCoverageCmd) write(w io.Writer, format string, tree *enrichment.Tree) error {
	switch {
	case c.Gaps:
		return output.Records[enrichment.Gap]{
			Columns: []string{"notation", "caption", "records", "own"}, Values: output.Each(tree.Gaps...),
			Row: func(g enrichment.Gap) []output.Cell {
				return append(output.Texts(g.Notation, g.Caption), output.Number(g.Records), output.Number(g.Own))
			},
		}.Write(w, format)
	case format == output.JSON:
		return output.WriteJSON(w, format, tree)
	case format == treeFormat || format == output.Table:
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
			return append(output.Texts(n.Notation, n.Caption, string(n.Status), strings.Join(mappings, "; ")),
				output.Number(int64(n.Depth)), oneOrZero(n.OK), output.Number(n.Lacking))
		},
	}.Write(w, format)
}

type bkConsistencyCmd struct {
	Kind []string `enum:"broader-than-parent,exact-conflict,unknown-class,diverges,redundant" placeholder:"KIND" help:"Only findings of these kinds: ${enum}."`
}

func (c *bkConsistencyCmd) Run(s *session, bk *bkCmd) error {
	return bk.run(s, onlyReading, func(env rules.Env, opts enrichment.Options) error {
		findings, err := enrichment.Consistency(s.ctx, env, opts)
		if err != nil {
			return err
		}
		findings = slices.DeleteFunc(findings,
			func(f enrichment.Finding) bool { return len(c.Kind) > 0 && !slices.Contains(c.Kind, f.Kind) })
		err = writeRecords(s, output.Records[enrichment.Finding]{
			Columns: []string{
				"kind",
				"rvk",
				"bk",
				"parent_rvk",
				"parent_bk",
				"mappings",
			},
			Values: output.Each(findings...),
			Row: func(f enrichment.Finding) []output.Cell {
				return output.Texts(f.Kind, f.RVK, f.BK, f.ParentRVK, f.ParentBK, strings.Join(f.Mappings, "; "))
			},
		})
		if err != nil {
			return err
		}
		faults := map[string]int64{}
		notices := map[string]int64{}
		for _, f := range findings {
			if f.Notice {
				notices[f.Kind]++
			} else {
				faults[f.Kind]++
			}
		}
		if len(notices) > 0 {
			s.tell("notices (%s)", byCause(notices))
		}
		if len(faults) == 0 {
			s.tell("no faults")
			return nil
		}
		s.tell("faults (%s); --strict leaves their mappings out of a patch", byCause(faults))
		return errFound
	})
}

type bkCheckCmd struct{ selectionFlags }

func (c *bkCheckCmd) Run(s *session, bk *bkCmd) error {
	selection, err := c.selection(s)
	if err != nil {
		return err
	}
	return bk.run(s, onlyReading, func(env rules.Env, opts enrichment.Options) error {
		verdicts := map[string]int64{}
		err := writeRecords(s, output.Records[enrichment.Assessment]{
			Columns: []string{"ppn", "bk", "verdict"},
			Row:     func(a enrichment.Assessment) []output.Cell { return output.Texts(a.PPN, a.BK, a.Verdict) },
			Values: sequence.Pushed(func(row func(enrichment.Assessment) error) error {
				return enrichment.Check(s.ctx, env, opts, selection, func(a enrichment.Assessment) error {
					verdicts[a.Verdict]++
					return row(a)
				})
			}),
		})
		if err == nil && len(verdicts) > 0 {
			s.tell("verdicts (%s)", byCause(verdicts))
		}
		return err
	})
}

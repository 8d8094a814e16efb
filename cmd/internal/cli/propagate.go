package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
)

type propagateCmd struct {
	Rule           []string `placeholder:"NAME|FILE.rq" sep:"none" help:"Run only this rule, or a CONSTRUCT of your own. Repeatable."`
	Config         string   `short:"c" placeholder:"FILE" help:"Settings, as JSON or YAML."`
	IgnoreInferred bool     `help:"Pass over the statements that the dump marks as inferred."`
	Rows           bool     `xor:"rows" help:"List each addition instead of the counts."`
	Withheld       bool     `xor:"rows" help:"List each ambiguous ORCID instead of the counts."`
	analysisFlags
}

func (propagateCmd) Help() string {
	return "The rules run in this order: " + strings.Join(propagation.Names(),
		", ") + ". stemma query --show propagate-country prints one."
}

func (c *propagateCmd) options(s *session) (opts propagation.Options, err error) {
	opts.IgnoreInferred = c.IgnoreInferred
	for _, name := range c.Rule {
		if isRuleFile(name) {
			text, err := s.readFile(name)
			if err != nil {
				return opts, err
			}
			q, err := queries.Parse(string(text), "")
			if err != nil {
				return opts, fmt.Errorf("%s: %w", name, err)
			}
			opts.Own = append(opts.Own, propagation.Construct{Name: ruleName(name), Query: q})
			continue
		}
		for name := range strings.SplitSeq(name, ",") {
			name = strings.TrimSpace(name)
			if !slices.Contains(propagation.Names(), name) {
				return opts, usagef("unknown rule %q; the rules are %s, or a CONSTRUCT in a FILE.rq",
					name, strings.Join(propagation.Names(), ", "))
			}
			opts.Rules = append(opts.Rules, name)
		}
	}
	if c.Config == "" {
		return opts, nil
	}
	data, err := s.readSettings(c.Config)
	if err != nil {
		return opts, err
	}
	if opts.Settings, err = propagation.ParseSettings(data); err != nil {
		return opts, fmt.Errorf("%s: %w", c.Config, err)
	}
	return opts, nil
}

func isRuleFile(name string) bool {
	return slices.Contains([]string{".rq", ".sparql"}, strings.ToLower(filepath.Ext(name)))
}

// ruleName returns the name of a rule, which for a file is that of the file without its ending.
func ruleName(name string) string {
	if isRuleFile(name) {
		return strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	}
	return name
}

func (c *propagateCmd) Run(s *session) error {
	if _, err := s.format(output.RecordFormats...); err != nil {
		return err
	}
	opts, err := c.options(s)
	if err != nil {
		return err
	}
	return s.analyse(c.analysisFlags, func(env rules.Env) error {
		var counts []propagation.Count
		run := func() (err error) {
			counts, err = propagation.Propagate(s.ctx, env, opts)
			return err
		}
		if c.Rows || c.Withheld {
			err = writeRecords(s, additions(c.Withheld, func(row func(propagation.Addition) error) error {
				if c.Rows {
					opts.Row = row
				} else {
					opts.Withheld = row
				}
				return run()
			}))
		} else {
			// The rules run once the output is open, so that a wrong -o changes nothing.
			err = writeRecords(s, output.Records[propagation.Count]{
				Columns: []string{
					"rule",
					"added",
					"withheld",
					"confirmed",
					"provenance",
					"trust",
					"missing",
				},
				Row: countRow,
				Values: sequence.Pushed(func(row func(propagation.Count) error) error {
					err := run()
					for i := 0; i < len(counts) && err == nil; i++ {
						err = row(counts[i])
					}
					return err
				}),
			})
		}
		if err == nil {
			s.tellPropagated(counts, env.Store != nil || env.Endpoint != nil)
		}
		return err
	})
}

func countRow(n propagation.Count) []output.Cell {
	numbers := []output.Cell{output.Number(n.Added), output.Number(n.Withheld), output.Number(n.Confirmed)}
	if n.Missing != "" {
		numbers = make([]output.Cell, len(numbers))
	}
	return slices.Concat(output.Texts(n.Rule), numbers, output.Texts(n.Provenance, n.Trust, n.Missing))
}

func additions(
	withheld bool, run func(row func(propagation.Addition) error) error,
) output.Records[propagation.Addition] {
	columns := []string{"procedure", "subject", "predicate", "object", "authorRank"}
	if withheld {
		columns = append(columns, "reason")
	}
	return output.Records[propagation.Addition]{
		Columns: columns,
		Values:  sequence.Pushed(run),
		Row: func(a propagation.Addition) []output.Cell {
			row := output.Texts(a.Procedure, a.Subject, a.Predicate, a.Object, "", a.Reason)
			if a.AuthorRank != nil {
				row[4] = output.Number(int64(*a.AuthorRank))
			}
			return row[:len(columns)]
		},
	}
}

func (s *session) tellPropagated(counts []propagation.Count, kept bool) {
	var added int64
	for _, n := range counts {
		added += n.Added
	}
	if kept {
		s.tell("derived %s; stemma why ID shows the evidence, and stemma undo propagate withdraws them",
			output.Count(added, "fact"))
	} else {
		s.tell("derived %s, and kept none", output.Count(added, "fact"))
	}
}

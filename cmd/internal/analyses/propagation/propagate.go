package propagation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
)

type propagateCmd struct {
	Rule           []string `placeholder:"NAME|FILE.rq" sep:"none"`
	Config         string   `short:"c" placeholder:"FILE"`
	IgnoreInferred bool
	Rows           bool `xor:"rows"`
	Withheld       bool `xor:"rows"`
	session.DeriveFlags
}

func (propagateCmd) Describe() command.Help {
	return command.Help{
		Summary: "Run OpenAIRE's propagation rules, or your own, and keep what they add.",
		Details: "The rules run in this order: " + strings.Join(propagation.Names(), ", ") + ". " +
			"stemma query --show propagate-country prints one.",
		Examples: []string{
			"stemma load openaire-dump/ --needed-only",
			"stemma propagate --config settings.yaml",
			"stemma propagate --rule country --dry-run --rows",
		},
		Flags: command.Flags{
			"rule":            "Run only this rule, or a CONSTRUCT of your own. Repeatable.",
			"config":          "Settings, as JSON or YAML.",
			"ignore-inferred": "Pass over the statements that the dump marks as inferred.",
			"rows":            "List each addition instead of the counts.",
			"withheld":        "List each ambiguous ORCID instead of the counts.",
		},
	}
}

func (c *propagateCmd) options(s *session.Session, all analysis.List) (propagation.Options, error) {
	opts := propagation.Options{IgnoreInferred: c.IgnoreInferred, Reserved: all.ReservedNames()}
	for _, value := range c.Rule {
		if name, isFile := analysis.RuleFileName(value); isFile {
			own, err := readOwnRule(s, value, name)
			if err != nil {
				return opts, err
			}
			opts.Own = append(opts.Own, own)
			continue
		}
		for name := range strings.SplitSeq(value, ",") {
			name = strings.TrimSpace(name)
			if err := propagation.CheckName(name); err != nil {
				return opts, session.Usage(err)
			}
			opts.Rules = append(opts.Rules, name)
		}
	}
	if c.Config == "" {
		return opts, nil
	}
	data, err := s.ReadSettings(c.Config)
	if err != nil {
		return opts, err
	}
	if opts.Settings, err = propagation.ParseSettings(data); err != nil {
		return opts, fmt.Errorf("%s: %w", c.Config, err)
	}
	return opts, nil
}

func readOwnRule(s *session.Session, path, name string) (propagation.Construct, error) {
	text, err := s.ReadFile(path)
	if err != nil {
		return propagation.Construct{}, err
	}
	query, err := queries.Parse(string(text), "")
	if err != nil {
		return propagation.Construct{}, fmt.Errorf("%s: %w", path, err)
	}
	return propagation.Construct{Name: name, Query: query}, nil
}

func (c *propagateCmd) Run(s *session.Session, all analysis.List) error {
	if _, err := s.RowFormat(); err != nil {
		return err
	}
	opts, err := c.options(s, all)
	if err != nil {
		return err
	}
	var counts []propagation.Count
	isKept := false
	err = s.Derive(c.DeriveFlags, func(env rules.Env) (err error) {
		isKept = env.Keeps()
		counts, err = c.propagate(s, env, opts)
		return err
	})
	if err != nil {
		return err
	}
	var added int64
	for _, count := range counts {
		added += count.Added
	}
	if isKept {
		s.Tell("derived %s; stemma why ID shows the evidence, and stemma undo propagate withdraws them",
			output.Count(added, "fact"))
	} else {
		s.Tell("derived %s, and kept none", output.Count(added, "fact"))
	}
	return nil
}

// propagate runs the rules, and writes their counts or the rows that the flags ask for.
func (c *propagateCmd) propagate(
	s *session.Session, env rules.Env, opts propagation.Options,
) (counts []propagation.Count, err error) {
	if !c.Rows && !c.Withheld {
		if counts, err = propagation.Propagate(s.Context(), env, opts); err != nil {
			return nil, err
		}
		return counts, session.WriteRecords(s, output.Records[propagation.Count]{
			Columns: []string{"rule", "added", "withheld", "confirmed", "provenance", "trust", "missing"},
			Row:     countRow,
			Values:  output.Each(counts...),
		})
	}
	format, err := s.RowFormat()
	if err != nil {
		return nil, err
	}
	opts.IRIs = s.WantsIRIs(format)
	columns := []string{"procedure", "subject", "predicate", "object", "authorRank"}
	if c.Withheld {
		columns = append(columns, "reason")
	}
	err = session.WriteRecords(s, output.Records[propagation.Addition]{
		Columns: columns,
		Row:     func(a propagation.Addition) []output.Cell { return additionRow(a)[:len(columns)] },
		Values: sequence.Pushed(func(row func(propagation.Addition) error) (err error) {
			if c.Rows {
				opts.Row = row
			} else {
				opts.Withheld = row
			}
			counts, err = propagation.Propagate(s.Context(), env, opts)
			return err
		}),
	})
	return counts, err
}

func additionRow(a propagation.Addition) []output.Cell {
	var rank output.Cell
	if a.AuthorRank != nil {
		rank = output.Number(int64(*a.AuthorRank))
	}
	return append(output.Texts(a.Procedure, a.Subject, a.Predicate, a.Object), rank, output.Cell{Text: a.Reason})
}

func countRow(n propagation.Count) []output.Cell {
	numbers := []output.Cell{output.Number(n.Added), output.Number(n.Withheld), output.Number(n.Confirmed)}
	if n.Missing != "" {
		numbers = make([]output.Cell, len(numbers))
	}
	return slices.Concat(output.Texts(n.Rule), numbers, output.Texts(n.Provenance, n.Trust, n.Missing))
}

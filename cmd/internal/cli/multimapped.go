package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

// explainFlags belong to multimapped and unmapped.
type explainFlags struct {
	Rows  bool `help:"One row for each resource, with its reason, instead of the counts."`
	Remap bool `help:"Map afresh even if a mapping table is loaded."`
	mappingFlags
}

func (f explainFlags) options() mapping.Options {
	return mapping.Options{SkipKnown: f.SkipKnown, Remap: f.Remap, FromTables: f.Config != ""}
}

type multimappedCmd struct {
	Lists     string `placeholder:"FILE" help:"YAML or JSON that replaces the prefixes of category B or the clues of category E."`
	ShowLists bool   `help:"Print the built-in lists."`
	explainFlags
}

type multimappedConfig struct {
	Table   string `yaml:"mm_csv_dir"`
	Works   string `yaml:"oa_dump_works"`
	Sources string `yaml:"oa_dump_sources"`
	Out     string `yaml:"out_file_path"`
	Others  others `yaml:",inline"`
}

func (c *multimappedCmd) configure(s *session) error {
	config, err := readConfig[multimappedConfig](s, c.Config)
	if err == nil {
		err = required(c.Config, "mm_csv_dir", config.Table, "oa_dump_works", cmp.Or(config.Works, config.Sources))
	}
	if err != nil {
		return err
	}
	config.Others.check(s, c.Config, "works_full_metadata_dir", "sources_full_metadata_dir", "flat_csv_dir", "db_path",
		"sql_schema_path")
	s.useFiles(config.Table, config.Works, config.Sources)
	s.neededOnly = true
	return s.resultFile(config.Out, c.Rows)
}

func (c *multimappedCmd) Run(s *session) error {
	if c.ShowLists {
		return s.print(mapping.DefaultLists)
	}
	opts := mapping.MultimappedOptions{Options: c.options()}
	if c.Lists != "" {
		text, err := s.readSettings(c.Lists)
		if err != nil {
			return err
		}
		lists, err := mapping.ParseLists(text)
		opts.Lists = &lists
		if err != nil {
			return fmt.Errorf("%s: %w; the keys are prefixes and clues", c.Lists, err)
		}
	}
	if c.Config != "" {
		if err := c.configure(s); err != nil {
			return err
		}
	}
	format, err := s.format(reportFormats...)
	if err != nil {
		return err
	}
	return s.analyse(c.analysisFlags, func(env rules.Env) error {
		if c.Rows {
			return writeRecords(s, output.Records[mapping.Classified]{
				Columns: []string{"omid", "openalex_id", "type", "category", "reason", "also", "hint"},
				Row: func(r mapping.Classified) []output.Cell {
					return output.Texts(r.OMID, r.OpenAlexID, r.Type, r.Category, r.Reason, strings.Join(r.Also, " "),
						r.Hint)
				},
				Values: sequence.Pushed(func(row func(mapping.Classified) error) error {
					opts.Row = row
					_, err := mapping.Multimapped(s.ctx, env, opts)
					return err
				}),
			})
		}
		categories, err := mapping.Multimapped(s.ctx, env, opts)
		if err != nil {
			return err
		}
		return writeResult(s, format, categories, []string{"kind", "type", "category", "resources"},
			categoryRows(categories))
	})
}

func categoryRows(c mapping.Categories) (rows [][]output.Cell) {
	for i, byType := range []map[string]map[string]int64{c.Works, c.Sources} {
		for _, kind := range slices.Sorted(maps.Keys(byType)) {
			for _, category := range slices.Sorted(maps.Keys(byType[kind])) {
				rows = append(
					rows,
					append(output.Texts([]string{"works", "sources"}[i], kind, category),
						output.Number(byType[kind][category])),
				)
			}
		}
	}
	return rows
}

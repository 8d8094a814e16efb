package mapping

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

type multimappedCmd struct {
	Lists     string `placeholder:"FILE"`
	ShowLists bool
	explainFlags
}

func (multimappedCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Classify the resources that hit several OpenAlex records.",
		Examples: []string{"stemma multimapped --rows -o categories.csv"},
		Flags: command.Flags{
			"lists":      "YAML or JSON that replaces the prefixes of category B or the clues of category E.",
			"show-lists": "Print the built-in lists.",
		},
	}
}

type multimappedConfig struct {
	Table   string            `yaml:"mm_csv_dir"`
	Works   string            `yaml:"oa_dump_works"`
	Sources string            `yaml:"oa_dump_sources"`
	Out     string            `yaml:"out_file_path"`
	Others  session.OtherKeys `yaml:",inline"`
}

func (c *multimappedCmd) configure(s *session.Session) error {
	config, err := session.ReadConfig[multimappedConfig](s, c.Config)
	if err != nil {
		return err
	}
	err = cmp.Or(
		requireKey(c.Config, "mm_csv_dir", config.Table),
		requireKey(c.Config, "oa_dump_works", cmp.Or(config.Works, config.Sources)),
	)
	if err != nil {
		return err
	}
	config.Others.Check(s, c.Config,
		"works_full_metadata_dir", "sources_full_metadata_dir", "flat_csv_dir", "db_path", "sql_schema_path")
	s.UseFiles(config.Table, config.Works, config.Sources)
	s.NeededOnly = true
	if c.Rows {
		return nil
	}
	return s.UseResultFile(config.Out)
}

func (c *multimappedCmd) Run(s *session.Session) error {
	if c.ShowLists {
		return s.Print(mapping.DefaultLists, "yaml", "yml")
	}
	opts := mapping.MultimappedOptions{Options: c.options()}
	if c.Lists != "" {
		text, err := s.ReadSettings(c.Lists)
		if err != nil {
			return err
		}
		lists, err := mapping.ParseLists(text)
		if err != nil {
			return fmt.Errorf("%s: %w; the keys are prefixes and clues", c.Lists, err)
		}
		opts.Lists = &lists
	}
	if c.Config != "" {
		if err := c.configure(s); err != nil {
			return err
		}
	}
	format, err := s.ReportFormat()
	if err != nil {
		return err
	}
	return s.Derive(c.DeriveFlags, func(env rules.Env) error {
		if c.Rows {
			return writeClassified(s, env, opts)
		}
		categories, err := mapping.Multimapped(s.Context(), env, opts)
		if err != nil {
			return err
		}
		rows := slices.Concat(categoryRows("works", categories.Works), categoryRows("sources", categories.Sources))
		return session.WriteResult(s, format, categories, []string{"kind", "type", "category", "resources"}, rows)
	})
}

func writeClassified(s *session.Session, env rules.Env, opts mapping.MultimappedOptions) error {
	return session.WriteRecordsWithIDs(s, idColumns(true), output.Records[mapping.Classified]{
		Columns: []string{"omid", "openalex_id", "type", "category", "reason", "also", "hint"},
		Row: func(r mapping.Classified) []output.Cell {
			texts := output.Texts(r.OMID, r.OpenAlexID, r.Type, r.Category, r.Reason)
			return append(texts, output.List(r.Also, " "), output.Cell{Text: r.Hint})
		},
		Values: sequence.Pushed(func(row func(mapping.Classified) error) error {
			opts.Row = row
			_, err := mapping.Multimapped(s.Context(), env, opts)
			return err
		}),
	})
}

// categoryRows lists the counts of one kind of OpenAlex record, which are by type and then by category.
func categoryRows(kind string, counts map[string]map[string]int64) (rows [][]output.Cell) {
	for _, resourceType := range slices.Sorted(maps.Keys(counts)) {
		byCategory := counts[resourceType]
		for _, category := range slices.Sorted(maps.Keys(byCategory)) {
			row := append(output.Texts(kind, resourceType, category), output.Number(byCategory[category]))
			rows = append(rows, row)
		}
	}
	return rows
}

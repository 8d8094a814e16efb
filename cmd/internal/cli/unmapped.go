package cli

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

type unmappedCmd struct {
	Out     string `placeholder:"DIR" help:"Write the table of the resources that the mapping did not process, extra_brs.csv, here."`
	Shares  bool   `help:"Each source's share of each type, instead of the counts by combination."`
	Aliases string `placeholder:"FILE" help:"YAML or JSON that gives one name to several sources: crossref: [IRI, PREFIX*]."`
	explainFlags
}

type unmappedConfig struct {
	RDF       string `yaml:"br_rdf_path"`
	Processed string `yaml:"meta_tables_csv"`
	NonMapped string `yaml:"non_mapped_dir"`
	Extra     string `yaml:"extra_br_out_dir"`
	Out       string `yaml:"results_out_path"`
	Others    others `yaml:",inline"`
}

func (c *unmappedCmd) configure(s *session) error {
	config, err := readConfig[unmappedConfig](s, c.Config)
	if err == nil {
		err = required(c.Config, "br_rdf_path", config.RDF, "non_mapped_dir", config.NonMapped, "meta_tables_csv",
			config.Processed)
	}
	if err != nil {
		return err
	}
	config.Others.check(s, c.Config, "prov_db_path", "omid_db_path")
	s.useFiles(config.RDF, config.Processed, config.NonMapped)
	c.Out = cmp.Or(c.Out, config.Extra)
	return s.resultFile(config.Out, c.Rows || c.Shares)
}

func (c *unmappedCmd) Run(s *session) (err error) {
	if c.Rows && c.Shares {
		return usagef("choose one of --rows and --shares")
	}
	opts := mapping.UnmappedOptions{Options: c.options(), NoSources: c.Rows}
	if c.Aliases != "" {
		if opts.Aliases, err = readConfig[map[string][]string](s, c.Aliases); err != nil {
			return fmt.Errorf("%w; write each name with a list of IRIs", err)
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
			return writeRecords(s, output.Records[mapping.Missed]{
				Columns: []string{"omid", "type", "reason", "pids", "sources"},
				Row: func(m mapping.Missed) []output.Cell {
					return output.Texts(m.OMID, m.Type, m.Reason, strings.Join(m.PIDs, " "),
						strings.Join(m.Sources, " "))
				},
				Values: sequence.Pushed(func(row func(mapping.Missed) error) error {
					_, err := c.count(s, env, opts, row)
					return err
				}),
			})
		}
		origins, err := c.count(s, env, opts, func(mapping.Missed) error { return nil })
		if err != nil {
			return err
		}
		return c.write(s, format, origins)
	})
}

// count runs the analysis, and writes the extra table on the way.
func (c *unmappedCmd) count(
	s *session, env rules.Env, opts mapping.UnmappedOptions, row func(mapping.Missed) error,
) (mapping.Origins, error) {
	extra := &output.TableFiles{Dir: c.Out, Name: "extra_brs.csv", Columns: []string{"omid", "type", "omid_only"}}
	defer extra.Discard()
	var all int64
	opts.Row = func(m mapping.Missed) error {
		all++
		if m.Extra && c.Out != "" {
			if err := extra.Write(m.OMID, m.Type, map[bool]string{true: "True"}[m.OMIDOnly]); err != nil {
				return err
			}
		}
		return row(m)
	}
	origins, err := mapping.Unmapped(s.ctx, env, opts)
	if err == nil && c.Out != "" {
		err = extra.Publish()
	}
	if err == nil {
		s.tell("%s; %s without a snapshot or a primary source, and not counted by source",
			output.Count(all, "unmapped resource"), output.Count(origins.WithoutSource, ""))
	}
	return origins, err
}

func (c *unmappedCmd) write(s *session, format string, origins mapping.Origins) error {
	if c.Shares {
		return writeRecords(s, output.Records[mapping.Share]{
			Columns: []string{"type", "source", "resources", "of", "share"}, Values: output.Each(origins.Shares()...),
			Row: func(r mapping.Share) []output.Cell {
				share := output.Cell{Text: strconv.FormatFloat(r.Share, 'f', 4, 64), Number: true}
				return append(output.Texts(r.Type, r.Source), output.Number(r.Resources), output.Number(r.Of), share)
			},
		})
	}
	var rows [][]output.Cell
	for _, line := range origins.Lines() {
		rows = append(rows,
			append(output.Texts(line.Type, line.Sources), output.Number(line.OMIDOnly), output.Number(line.OtherPIDs)))
	}
	return writeResult(s, format, origins, []string{"type", "sources", "omid_only", "other_pids"}, rows)
}

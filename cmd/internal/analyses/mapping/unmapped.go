package mapping

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

type unmappedCmd struct {
	Out     string `placeholder:"DIR"`
	Shares  bool
	Aliases string `placeholder:"FILE"`
	explainFlags

	extra *output.TableFiles // the table in --out
}

func (unmappedCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Count the resources that hit none by their primary source, and say why.",
		Examples: []string{"stemma unmapped --shares"},
		Flags: command.Flags{
			"out":     "Write the table of the resources that the mapping did not process, extra_brs.csv, here.",
			"shares":  "Each source's share of each type, instead of the counts by combination.",
			"aliases": "YAML or JSON that gives one name to several sources: crossref: [IRI, PREFIX*].",
		},
	}
}

type unmappedConfig struct {
	RDF       string            `yaml:"br_rdf_path"`
	Processed string            `yaml:"meta_tables_csv"`
	NonMapped string            `yaml:"non_mapped_dir"`
	Extra     string            `yaml:"extra_br_out_dir"`
	Out       string            `yaml:"results_out_path"`
	Others    session.OtherKeys `yaml:",inline"`
}

func (c *unmappedCmd) configure(s *session.Session) error {
	config, err := session.ReadConfig[unmappedConfig](s, c.Config)
	if err != nil {
		return err
	}
	err = cmp.Or(
		requireKey(c.Config, "br_rdf_path", config.RDF),
		requireKey(c.Config, "non_mapped_dir", config.NonMapped),
		requireKey(c.Config, "meta_tables_csv", config.Processed),
	)
	if err != nil {
		return err
	}
	config.Others.Check(s, c.Config, "prov_db_path", "omid_db_path")
	s.UseFiles(config.RDF, config.Processed, config.NonMapped)
	c.Out = cmp.Or(c.Out, config.Extra)
	if c.Rows || c.Shares {
		return nil
	}
	return s.UseResultFile(config.Out)
}

func (c *unmappedCmd) Run(s *session.Session) (err error) {
	if c.Rows && c.Shares {
		return session.Usagef("choose one of --rows and --shares")
	}
	opts := mapping.UnmappedOptions{Options: c.options(), NoSources: c.Rows}
	if c.Aliases != "" {
		if opts.Aliases, err = session.ReadConfig[map[string][]string](s, c.Aliases); err != nil {
			return fmt.Errorf("%w; write each name with a list of IRIs", err)
		}
	}
	if c.Config != "" {
		if err := c.configure(s); err != nil {
			return err
		}
	}
	format, err := resultFormat(s, c.Out != "" && !c.Rows && !c.Shares, session.ReportFormats())
	if err != nil {
		return err
	}
	if c.Out != "" {
		c.extra = &output.TableFiles{Dir: c.Out, Name: "extra_brs.csv", Columns: []string{"omid", "type", "omid_only"}}
		if err := claimTable(s, c.extra); err != nil {
			return err
		}
	}
	return s.Derive(c.DeriveFlags, func(env rules.Env) error {
		if c.Rows {
			return c.writeRows(s, env, opts)
		}
		origins, err := c.count(s, env, opts, func(mapping.Missed) error { return nil })
		if err != nil {
			return err
		}
		return c.write(s, format, origins)
	})
}

func (c *unmappedCmd) writeRows(s *session.Session, env rules.Env, opts mapping.UnmappedOptions) error {
	return session.WriteRecordsWithIDs(s, idColumns(false), output.Records[mapping.Missed]{
		Columns: []string{"omid", "type", "reason", "pids", "sources"},
		Row: func(m mapping.Missed) []output.Cell {
			return append(output.Texts(m.OMID, m.Type, m.Reason), output.List(m.PIDs, " "), output.List(m.Sources, " "))
		},
		Values: sequence.Pushed(func(row func(mapping.Missed) error) error {
			_, err := c.count(s, env, opts, row)
			return err
		}),
	})
}

// count runs the analysis, and writes the extra table on the way.
func (c *unmappedCmd) count(
	s *session.Session, env rules.Env, opts mapping.UnmappedOptions, row func(mapping.Missed) error,
) (mapping.Origins, error) {
	var all int64
	opts.Row = func(m mapping.Missed) error {
		all++
		if m.Extra && c.extra != nil {
			omidOnly := ""
			if m.OMIDOnly {
				omidOnly = "True"
			}
			if err := c.extra.Write(m.OMID, m.Type, omidOnly); err != nil {
				return err
			}
		}
		return row(m)
	}
	origins, err := mapping.Unmapped(s.Context(), env, opts)
	if err != nil {
		return origins, err
	}
	s.Tell("%s; %s without a snapshot or a primary source, and not counted by source",
		output.Count(all, "unmapped resource"), output.Count(origins.WithoutSource, ""))
	return origins, nil
}

func (c *unmappedCmd) write(s *session.Session, format string, origins mapping.Origins) error {
	if c.Shares {
		return session.WriteRecords(s, output.Records[mapping.Share]{
			Columns: []string{"type", "source", "resources", "of", "share"},
			Values:  output.Each(origins.Shares()...),
			Row: func(r mapping.Share) []output.Cell {
				share := output.Cell{Text: strconv.FormatFloat(r.Share, 'f', 4, 64), Number: true}
				return append(output.Texts(r.Type, r.Source), output.Number(r.Resources), output.Number(r.Of), share)
			},
		})
	}
	var rows [][]output.Cell
	for _, line := range origins.Lines() {
		row := output.Texts(line.Type, line.Sources)
		rows = append(rows, append(row, output.Number(line.OMIDOnly), output.Number(line.OtherPIDs)))
	}
	return session.WriteResult(s, format, origins, []string{"type", "sources", "omid_only", "other_pids"}, rows)
}

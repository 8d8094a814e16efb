package mapping

import (
	"cmp"
	"path/filepath"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

type mapCmd struct {
	Out          string `placeholder:"DIR"`
	NoType       bool
	Intermediate bool
	mappingFlags
}

func (mapCmd) Describe() command.Help {
	return command.Help{
		Summary: "Link Meta's resources to OpenAlex records through their PIDs.",
		Examples: []string{
			"stemma load meta-csv.zip openalex/data --needed-only",
			"stemma map --out tables",
		},
		Flags: command.Flags{
			"out":          "Write the tables into mapped/, multi_mapped/, non_mapped/ and inverted/ here.",
			"no-type":      "Leave out the type column (type_field: False).",
			"intermediate": "Also write the PIDs of resources, venues, agents and OpenAlex records.",
		},
	}
}

type mapConfig struct {
	Meta struct {
		Dump    string `yaml:"meta_dump_zip"`
		AllRows *bool  `yaml:"all_rows"`
	} `yaml:"meta_tables"`
	Works   inputConfig `yaml:"openalex_works"`
	Sources inputConfig `yaml:"openalex_sources"`
	Mapping struct {
		Mapped      string            `yaml:"out_dir"`
		MultiMapped string            `yaml:"multi_mapped_dir"`
		NonMapped   string            `yaml:"non_mapped_dir"`
		TypeField   *bool             `yaml:"type_field"`
		AllRows     *bool             `yaml:"all_rows"`
		Others      session.OtherKeys `yaml:",inline"`
	} `yaml:"mapping"`
	Others session.OtherKeys `yaml:",inline"`
}

type inputConfig struct {
	Dir string `yaml:"inp_dir"`
}

// configure applies -c, and returns the folders that it gives the tables.
func (c *mapCmd) configure(s *session.Session) (map[mapping.Table]string, error) {
	config, err := session.ReadConfig[mapConfig](s, c.Config)
	if err != nil {
		return nil, err
	}
	m := config.Mapping
	err = cmp.Or(
		requireKey(c.Config, "meta_tables.meta_dump_zip", config.Meta.Dump),
		requireKey(c.Config, "openalex_works.inp_dir", cmp.Or(config.Works.Dir, config.Sources.Dir)),
		requireKey(c.Config, "mapping.out_dir", cmp.Or(m.Mapped, c.Out)),
		requireKey(c.Config, "mapping.multi_mapped_dir", cmp.Or(m.MultiMapped, c.Out)),
		requireKey(c.Config, "mapping.non_mapped_dir", cmp.Or(m.NonMapped, c.Out)),
	)
	if err != nil {
		return nil, err
	}
	config.Others.Check(s, c.Config,
		"db_works_doi", "db_works_pmid", "db_works_pmcid", "db_sources_issn", "db_sources_wikidata")
	m.Others.Check(s, c.Config, "inp_dir", "db_path")
	s.UseFiles(config.Meta.Dump, config.Works.Dir, config.Sources.Dir)
	s.NeededOnly = !c.Intermediate
	isFalse := func(b *bool) bool { return b != nil && !*b }
	c.SkipKnown = c.SkipKnown || isFalse(config.Meta.AllRows) || isFalse(m.AllRows)
	c.NoType = c.NoType || isFalse(m.TypeField)
	if c.Out != "" {
		return nil, nil
	}
	c.Out = filepath.Dir(filepath.Clean(m.MultiMapped))
	return map[mapping.Table]string{
		mapping.MappedTable:      m.Mapped,
		mapping.MultiMappedTable: m.MultiMapped,
		mapping.NonMappedTable:   m.NonMapped,
	}, nil
}

// tableLayout is the file name, if it is not cut into parts, and the columns of a table that map writes.
type tableLayout struct {
	table   mapping.Table
	name    string
	columns []string
}

// tables claims the files of all tables. One without a folder of its own gets one in --out.
func (c *mapCmd) tables(s *session.Session, folders map[mapping.Table]string) (tableFiles, error) {
	typed := func(columns ...string) []string {
		if c.NoType {
			return columns
		}
		return append(columns, typeColumn)
	}
	layouts := []tableLayout{
		{mapping.MappedTable, "", typed("omid", "openalex_id")},
		{mapping.MultiMappedTable, multiMappedFile, typed("omid", "openalex_id")},
		{mapping.NonMappedTable, "", typed("omid")},
		{mapping.InvertedTable, "inverted_multi_mapped.csv", []string{"omid", "openalex_id"}},
	}
	if c.Intermediate {
		layouts = append(layouts, []tableLayout{
			{mapping.PrimaryTable, "", []string{"omid", "ids", typeColumn}},
			{mapping.VenuesTable, "", []string{"omid", "ids"}},
			{mapping.AgentsTable, "", []string{"omid", "ids", "ra_role"}},
			{mapping.WorkIDsTable, "", []string{"supported_id", "openalex_id"}},
			{mapping.SourceIDsTable, "", []string{"supported_id", "openalex_id"}},
		}...)
	}
	tables := tableFiles{}
	for _, layout := range layouts {
		folder := cmp.Or(folders[layout.table], filepath.Join(c.Out, string(layout.table)))
		files := &output.TableFiles{Dir: folder, Name: layout.name, Columns: layout.columns}
		if err := claimTable(s, files); err != nil {
			return nil, err
		}
		tables[layout.table] = files
	}
	return tables, nil
}

type tableFiles map[mapping.Table]*output.TableFiles

func (t tableFiles) write(table mapping.Table, cells ...string) error {
	return t[table].Write(cells...)
}

func (c *mapCmd) Run(s *session.Session) error {
	format, err := resultFormat(s, c.Out != "" || c.Config != "", output.Names(output.Rows))
	if err != nil {
		return err
	}
	var folders map[mapping.Table]string
	if c.Config != "" {
		if folders, err = c.configure(s); err != nil {
			return err
		}
	}
	if c.Intermediate && c.Out == "" {
		return session.Usagef("--intermediate needs --out DIR")
	}
	opts := mapping.MapOptions{Options: mapping.Options{SkipKnown: c.SkipKnown}, Intermediate: c.Intermediate}
	if c.Out != "" {
		tables, err := c.tables(s, folders)
		if err != nil {
			return err
		}
		opts.Row = tables.write
	}
	s.MapsOnly = !c.Intermediate
	return s.Derive(c.DeriveFlags, func(env rules.Env) error {
		opts.Joined = s.Joined()
		counts, err := mapping.Map(s.Context(), env, opts)
		if err != nil {
			return err
		}
		if counts.Accepted+counts.Rejected > 0 {
			s.Tell("applied %s of review: %d accepted, %d rejected",
				output.Count(counts.Accepted+counts.Rejected, "decision"), counts.Accepted, counts.Rejected)
		}
		return session.WriteReport(s, format, counts,
			session.Counted("mapped", counts.Mapped),
			session.Counted("multi_mapped", counts.MultiMapped),
			session.Counted("non_mapped", counts.NonMapped),
			session.Counted("inverted", counts.Inverted),
			session.Counted("not_processed", counts.NotProcessed),
			session.Counted("skipped", counts.Skipped),
		)
	})
}

package cli

import (
	"cmp"
	"path/filepath"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

// mappingFlags belong to map, multimapped and unmapped.
type mappingFlags struct {
	Config    string `short:"c" placeholder:"FILE" help:"Take the inputs and outputs from a YAML file of the earlier tool."`
	SkipKnown bool   `help:"Pass over the rows that have an OpenAlex id already (all_rows: False)."`
	analysisFlags
}

type mapCmd struct {
	Out          string `placeholder:"DIR" help:"Write the tables into mapped/, multi_mapped/, non_mapped/ and inverted/ here."`
	NoType       bool   `help:"Leave out the type column (type_field: False)."`
	Intermediate bool   `help:"Also write the PIDs of resources, venues, agents and OpenAlex records."`
	mappingFlags
}

type mapConfig struct {
	Meta struct {
		Dump    string `yaml:"meta_dump_zip"`
		AllRows *bool  `yaml:"all_rows"`
	} `yaml:"meta_tables"`
	Works   inputConfig `yaml:"openalex_works"`
	Sources inputConfig `yaml:"openalex_sources"`
	Mapping struct {
		Mapped      string `yaml:"out_dir"`
		MultiMapped string `yaml:"multi_mapped_dir"`
		NonMapped   string `yaml:"non_mapped_dir"`
		TypeField   *bool  `yaml:"type_field"`
		AllRows     *bool  `yaml:"all_rows"`
		Others      others `yaml:",inline"`
	} `yaml:"mapping"`
	Others others `yaml:",inline"`
}

type inputConfig struct {
	Dir string `yaml:"inp_dir"`
}

// configure applies -c, and returns the folders that it gives the tables.
func (c *mapCmd) configure(s *session) (map[mapping.Table]string, error) {
	config, err := readConfig[mapConfig](s, c.Config)
	m := config.Mapping
	if err == nil {
		err = required(
			c.Config,
			"meta_tables.meta_dump_zip",
			config.Meta.Dump,
			"openalex_works.inp_dir",
			cmp.Or(config.Works.Dir, config.Sources.Dir),
			"mapping.out_dir",
			cmp.Or(m.Mapped, c.Out),
			"mapping.multi_mapped_dir",
			cmp.Or(m.MultiMapped, c.Out),
			"mapping.non_mapped_dir",
			cmp.Or(m.NonMapped, c.Out),
		)
	}
	if err != nil {
		return nil, err
	}
	config.Others.check(s, c.Config, "db_works_doi", "db_works_pmid", "db_works_pmcid", "db_sources_issn",
		"db_sources_wikidata")
	m.Others.check(s, c.Config, "inp_dir", "db_path")
	s.useFiles(config.Meta.Dump, config.Works.Dir, config.Sources.Dir)
	s.neededOnly = !c.Intermediate
	isFalse := func(b *bool) bool { return b != nil && !*b }
	c.SkipKnown, c.NoType = c.SkipKnown || isFalse(config.Meta.AllRows) ||
		isFalse(m.AllRows), c.NoType ||
		isFalse(m.TypeField)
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

func (c *mapCmd) tables(dirs map[mapping.Table]string) map[mapping.Table]*output.TableFiles {
	tables := map[mapping.Table]*output.TableFiles{}
	add := func(table mapping.Table, name string, columns ...string) {
		if last := len(columns) - 1; c.NoType && columns[last] == "type" && table != mapping.PrimaryTable {
			columns = columns[:last]
		}
		tables[table] = &output.TableFiles{
			Dir:     cmp.Or(dirs[table], filepath.Join(c.Out, string(table))),
			Name:    name,
			Columns: columns,
		}
	}
	if c.Out == "" {
		return nil
	}
	add(mapping.MappedTable, "", "omid", "openalex_id", "type")
	add(mapping.MultiMappedTable, "multi_mapped_omids.csv", "omid", "openalex_id", "type")
	add(mapping.NonMappedTable, "", "omid", "type")
	add(mapping.InvertedTable, "inverted_multi_mapped.csv", "omid", "openalex_id")
	if c.Intermediate {
		add(mapping.PrimaryTable, "", "omid", "ids", "type")
		add(mapping.VenuesTable, "", "omid", "ids")
		add(mapping.AgentsTable, "", "omid", "ids", "ra_role")
		add(mapping.WorkIDsTable, "", "supported_id", "openalex_id")
		add(mapping.SourceIDsTable, "", "supported_id", "openalex_id")
	}
	return tables
}

func (c *mapCmd) Run(s *session) error {
	format, err := s.format(output.RecordFormats...)
	var dirs map[mapping.Table]string
	if err == nil && c.Config != "" {
		dirs, err = c.configure(s)
	}
	if err != nil {
		return err
	}
	if c.Intermediate && c.Out == "" {
		return usagef("--intermediate needs --out DIR")
	}
	tables := c.tables(dirs)
	opts := mapping.MapOptions{Options: mapping.Options{SkipKnown: c.SkipKnown}, Intermediate: c.Intermediate}
	parts := map[string]bool{}
	for _, t := range tables {
		defer t.Discard()
		if dir := filepath.Clean(t.Dir); t.Name == "" && parts[dir] {
			return usagef("two tables would write their parts into %s; give each a folder of its own", dir)
		}
		parts[filepath.Clean(t.Dir)] = parts[filepath.Clean(t.Dir)] || t.Name == ""
		opts.Row = func(table mapping.Table, cells ...string) error { return tables[table].Write(cells...) }
	}
	return s.analyse(c.analysisFlags, func(env rules.Env) error {
		n, err := mapping.Map(s.ctx, env, opts)
		for _, t := range tables {
			if err == nil {
				err = t.Publish()
			}
		}
		if err != nil {
			return err
		}
		return report(
			s,
			format,
			n,
			counted("mapped", n.Mapped),
			counted("multi_mapped", n.MultiMapped),
			counted("non_mapped", n.NonMapped),
			counted("inverted", n.Inverted),
			counted("not_processed", n.NotProcessed),
			counted("skipped", n.Skipped),
		)
	})
}

package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkCmd struct {
	trustFlags
	Mappings    bkMappingsCmd    `cmd:"" help:"List the mappings, with the verdict of each policy and the rule that decided it." example:"stemma bk mappings --trust-account https://example.org/users/1"`
	Enrich      bkEnrichCmd      `cmd:"" help:"Write a PICA Patch that adds BK classes to the records: --format plain, normalized or json." example:"stemma bk enrich --policy concordances --trust-concordance any -o titles.patch\nstemma bk enrich -c trust.yaml --class 'QP 300 - QP 390' --batch 1000 --out patches"`
	Coverage    bkCoverageCmd    `cmd:"" help:"Show how far the mappings cover an RVK class, and where one more would gain most." example:"stemma bk coverage WE -c trust.yaml\nstemma bk coverage Q --gaps -c trust.yaml"`
	Consistency bkConsistencyCmd `cmd:"" help:"Find mappings that contradict each other or the classifications." example:"stemma bk consistency -c trust.yaml --kind broader-than-parent"`
	Check       bkCheckCmd       `cmd:"" help:"Compare the BK classes that records have with those that the mappings give." example:"stemma bk check -c trust.yaml -o verdicts.xlsx"`
	Revise      bkReviseCmd      `cmd:"" help:"Write a PICA Patch that brings earlier enrichments up to date with the mappings." example:"stemma bk revise -c trust.yaml -o revision.patch\nstemma bk revise -c trust.yaml --diff last-year.ndjson"`
	Stats       bkStatsCmd       `cmd:"" help:"Count the loaded records that were enriched." example:"stemma bk stats --format jsonl >> log.ndjson"`
	Fetch       bkFetchCmd       `cmd:"" help:"Download records, mappings or the PPNs of BK classes." example:"stemma bk fetch records --class XL -o xl.xml"`
	Count       bkCountCmd       `cmd:"" help:"Count enriched records in a catalogue, by SRU." example:"stemma bk count --format jsonl >> log.ndjson\nstemma bk count --query pica.bkl=44.72"`
}

// trustFlags say which mappings count.
type trustFlags struct {
	Config           string            `group:"Mappings" short:"c" placeholder:"FILE" help:"Take these settings from YAML or JSON; flags add to them."`
	Policy           string            `group:"Mappings" placeholder:"NAME" help:"accounts (the default) or concordances."`
	TrustAccount     []string          `group:"Mappings" placeholder:"URI" sep:"none" help:"Trust the mappings of this creator. Repeatable."`
	TrustConcordance []string          `group:"Mappings" placeholder:"URI|FILE|any" sep:"none" help:"With --policy concordances, trust this concordance or loaded file. Repeatable."`
	Convention       map[string]string `group:"Mappings" placeholder:"FILE=jskos|skos" mapsep:"none" help:"Read narrowMatch in a loaded file as coli-conc or as SKOS means it. Repeatable."`
	RepairTargets    bool              `group:"Mappings" help:"Pad targets that a spreadsheet has damaged: 86.1 becomes 86.10."`
	Invert           bool              `group:"Mappings" help:"Also use the one-to-one mappings from BK to RVK."`
	Strict           bool              `group:"Mappings" help:"Leave out the mappings that bk consistency finds fault with."`
}

type trustConfig struct {
	Policy        string            `yaml:"policy"`
	Accounts      texts             `yaml:"accounts"`
	Concordances  texts             `yaml:"concordances"`
	Conventions   map[string]string `yaml:"conventions"`
	RepairTargets bool              `yaml:"repair_targets"`
	Invert        bool              `yaml:"invert"`
	Strict        bool              `yaml:"strict"`
	Others        others            `yaml:",inline"`
}

// readTrustConfig also takes the keys that are spelt as their flags are.
func readTrustConfig(s *session, path string) (c trustConfig, err error) {
	if c, err = readConfig[trustConfig](s, path); err != nil {
		return c, err
	}
	for _, key := range slices.Sorted(maps.Keys(c.Others)) {
		node, list := c.Others[key], texts{}
		switch strings.TrimSuffix(strings.ReplaceAll(key, "_", "-"), "s") {
		case "trust-account":
			err = node.Decode(&list)
			c.Accounts = append(c.Accounts, list...)
		case "trust-concordance":
			err = node.Decode(&list)
			c.Concordances = append(c.Concordances, list...)
		case "repair-target":
			err = node.Decode(&c.RepairTargets)
		default:
			continue
		}
		delete(c.Others, key)
		if err != nil {
			return c, fmt.Errorf("%s: %w", path, err)
		}
	}
	c.Others.check(s, path)
	return c, nil
}

func (f trustFlags) options(s *session) (opts enrichment.Options, err error) {
	var c trustConfig
	if f.Config != "" {
		if c, err = readTrustConfig(s, f.Config); err != nil {
			return opts, err
		}
	}
	opts = enrichment.Options{
		Policy:        enrichment.Policy(strings.ToLower(cmp.Or(f.Policy, c.Policy, string(enrichment.ByAccount)))),
		Accounts:      slices.Concat(f.TrustAccount, c.Accounts),
		Concordances:  slices.Concat(f.TrustConcordance, c.Concordances),
		RepairTargets: f.RepairTargets || c.RepairTargets,
		Invert:        f.Invert || c.Invert,
		Strict:        f.Strict || c.Strict,
		Conventions:   map[string]enrichment.Convention{},
	}
	if opts.Policy != enrichment.ByAccount && opts.Policy != enrichment.ByConcordance {
		return opts, usagef("the policy %q is neither accounts nor concordances", opts.Policy)
	}
	for _, conventions := range []map[string]string{c.Conventions, f.Convention} {
		for file, name := range conventions {
			convention := enrichment.Convention(strings.ToLower(name))
			opts.Conventions[file] = convention
			if convention != enrichment.JSKOS && convention != enrichment.SKOS {
				return opts, usagef("the convention %q of %s is neither jskos nor skos", name, file)
			}
		}
	}
	return opts, nil
}

// run runs a task on the mappings that count.
func (f trustFlags) run(s *session, flags analysisFlags, task func(rules.Env, enrichment.Options) error) error {
	opts, err := f.options(s)
	if err != nil {
		return err
	}
	return s.analyse(flags, func(env rules.Env) error { return task(env, opts) })
}

// onlyReading is for the tasks that derive no graph.
var onlyReading = analysisFlags{DryRun: true}

// selectionFlags narrow a command to some records.
type selectionFlags struct {
	Class rvkClass `placeholder:"RVK" help:"Only the records in this RVK class or below it."`
	PPN   []string `name:"ppn" placeholder:"PPN" help:"Only the record with this PPN. Repeatable."`
	PPNs  string   `name:"ppns" placeholder:"FILE" help:"Only the records whose PPNs this file lists, one to a line."`
}

// rvkClass is a notation as a person types it.
type rvkClass string

var numberAfterLetters = regexp.MustCompile(`\b([A-Z]{2})(\d)`)

func (c *rvkClass) UnmarshalText(text []byte) error {
	class, _ := notation.FromIRI(string(text))
	for _, spelling := range []string{class.Notation, string(text), numberAfterLetters.ReplaceAllString(strings.ToUpper(string(text)), "$1 $2")} {
		if normal, ok := notation.Normalize(spelling); ok {
			*c = rvkClass(normal)
			return nil
		}
	}
	return fmt.Errorf("%q is not an RVK notation, such as WE or 'QP 300 - QP 390'", text)
}

// ppnShape knows a PPN alone, after a label or an ISIL, and in a catalogue's link or a record's IRI.
var ppnShape = regexp.MustCompile(`^(?:(?:\S*[:?&])?PPN[:=]? *|\(DE-627\) *)?(\d+X?)(?:&\S*)?$`)

func parsePPN(text string) (string, error) {
	m := ppnShape.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if m == nil {
		return "", fmt.Errorf("%.40q is not a PPN", text)
	}
	// A spreadsheet drops leading zeros. They count nothing in the check character, which still confirms the rest.
	if padded := fmt.Sprintf("%09s", m[1]); pica.ValidPPN(padded) {
		return padded, nil
	}
	return m[1], nil
}

func (f selectionFlags) selection(s *session) (selection enrichment.Selection, err error) {
	selection.Class = string(f.Class)
	for _, text := range f.PPN {
		ppn, err := parsePPN(text)
		if err != nil {
			return selection, usageError{err}
		}
		selection.PPNs = append(selection.PPNs, ppn)
	}
	if f.PPNs == "" {
		return selection, nil
	}
	err = s.open(f.PPNs, func(r io.Reader) error {
		for ppn, err := range loaders.List(r, parsePPN) {
			if err != nil {
				return fmt.Errorf("%s, %w", f.PPNs, err)
			}
			selection.PPNs = append(selection.PPNs, ppn)
		}
		return nil
	})
	if err == nil && selection.PPNs == nil {
		err = fmt.Errorf("%s lists no PPN", f.PPNs)
	}
	return selection, err
}

package enrichment

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// trustFlags say which mappings count.
type trustFlags struct {
	Config           string            `group:"Mappings" short:"c" placeholder:"FILE"`
	Policy           string            `group:"Mappings" placeholder:"NAME"`
	TrustAccount     []string          `group:"Mappings" placeholder:"URI" sep:"none"`
	TrustConcordance []string          `group:"Mappings" placeholder:"URI|FILE|any" sep:"none"`
	Convention       map[string]string `group:"Mappings" placeholder:"FILE=jskos|skos" mapsep:"none"`
	RepairTargets    bool              `group:"Mappings"`
	Invert           bool              `group:"Mappings"`
	Strict           bool              `group:"Mappings"`
}

func (trustFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"config":            "Take these settings from YAML or JSON; flags add to them.",
		"policy":            "accounts (the default) or concordances.",
		"trust-account":     "Trust the mappings of this creator. Repeatable.",
		"trust-concordance": "With --policy concordances, trust this concordance or loaded file. Repeatable.",
		"convention":        "Read narrowMatch in a loaded file as coli-conc or as SKOS means it. Repeatable.",
		"repair-targets":    "Pad targets that a spreadsheet has damaged: 86.1 becomes 86.10.",
		"invert":            "Also use the one-to-one mappings from BK to RVK.",
		"strict":            "Leave out the mappings that bk consistency finds fault with.",
	}}
}

type trustConfig struct {
	Policy        string            `yaml:"policy"`
	Accounts      session.Texts     `yaml:"accounts"`
	Concordances  session.Texts     `yaml:"concordances"`
	Conventions   map[string]string `yaml:"conventions"`
	RepairTargets bool              `yaml:"repair_targets"`
	Invert        bool              `yaml:"invert"`
	Strict        bool              `yaml:"strict"`
	Others        session.OtherKeys `yaml:",inline"`
}

// readTrustConfig also takes the keys that are spelt as their flags are.
func readTrustConfig(s *session.Session, path string) (trustConfig, error) {
	c, err := session.ReadConfig[trustConfig](s, path)
	if err != nil {
		return c, err
	}
	for _, key := range slices.Sorted(maps.Keys(c.Others)) {
		node := c.Others[key]
		var list session.Texts
		singular := strings.TrimSuffix(key, "s")
		switch strings.ReplaceAll(singular, "_", "-") {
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
		if err != nil {
			return c, fmt.Errorf("%s: %w", path, err)
		}
		delete(c.Others, key)
	}
	c.Others.Check(s, path)
	return c, nil
}

func (f trustFlags) options(s *session.Session) (opts enrichment.Options, err error) {
	var c trustConfig
	if f.Config != "" {
		if c, err = readTrustConfig(s, f.Config); err != nil {
			return opts, err
		}
	}
	opts = enrichment.Options{
		Policy:        enrichment.Policy(strings.ToLower(cmp.Or(f.Policy, c.Policy, string(enrichment.ByAccount)))),
		Accounts:      withoutBrackets(f.TrustAccount, c.Accounts),
		Concordances:  withoutBrackets(f.TrustConcordance, c.Concordances),
		RepairTargets: f.RepairTargets || c.RepairTargets,
		Invert:        f.Invert || c.Invert,
		Strict:        f.Strict || c.Strict,
		Conventions:   map[string]enrichment.Convention{},
	}
	if opts.Policy != enrichment.ByAccount && opts.Policy != enrichment.ByConcordance {
		return opts, session.Usagef("the policy %q is neither accounts nor concordances", opts.Policy)
	}
	for _, conventions := range []map[string]string{c.Conventions, f.Convention} {
		for file, name := range conventions {
			convention := enrichment.Convention(strings.ToLower(name))
			opts.Conventions[file] = convention
			if convention != enrichment.JSKOS && convention != enrichment.SKOS {
				return opts, session.Usagef("the convention %q of %s is neither jskos nor skos", name, file)
			}
		}
	}
	return opts, nil
}

// withoutBrackets returns URIs that may have been copied from a result, where they stand in angle brackets.
// Their spelling is otherwise kept, because it must be that of the mappings.
func withoutBrackets(lists ...[]string) []string {
	uris := slices.Concat(lists...)
	for i, uri := range uris {
		uris[i] = strings.Trim(uri, "<> ")
	}
	return uris
}

// read runs a task that derives nothing on the mappings that count.
func (f trustFlags) read(s *session.Session, task func(rules.Env, enrichment.Options) error) error {
	opts, err := f.options(s)
	if err != nil {
		return err
	}
	return s.Analyse(func(env rules.Env) error { return task(env, opts) })
}

// pageTrust returns the settings of --trust, or nil without that flag.
func pageTrust(s *session.Session, flags analysis.PageFlags) (*enrichment.Options, error) {
	if flags.Trust == "" {
		return nil, nil
	}
	opts, err := trustFlags{Config: flags.Trust}.options(s)
	return &opts, err
}

package enrichment

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// trustFlags say between which schemes the classes go, and which mappings count.
type trustFlags struct {
	From             string            `group:"Mappings" placeholder:"SCHEME"`
	To               string            `group:"Mappings" placeholder:"SCHEME"`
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
		"from":              "The scheme that records have: rvk (the default), bk, ddc, a URI, or one of --config.",
		"to":                "The scheme that they gain classes of; by default bk.",
		"config":            "Take these settings from YAML or JSON; flags add to them.",
		"policy":            "accounts (the default) or concordances.",
		"trust-account":     "Trust the mappings of this creator. Repeatable.",
		"trust-concordance": "With --policy concordances, trust this concordance or loaded file. Repeatable.",
		"convention":        "Read narrowMatch in a loaded file as coli-conc or as SKOS means it. Repeatable.",
		"repair-targets":    "Pad targets that a spreadsheet has damaged: 86.1 becomes 86.10.",
		"invert":            "Also use the one-to-one mappings that run the other way.",
		"strict":            "Leave out the mappings that bk consistency finds fault with.",
	}}
}

func (f trustFlags) options(s *session.Session) (enrichment.Options, error) {
	opts, err := f.settings(s)
	if err != nil {
		return opts, err
	}
	if _, err := opts.Pair(); err != nil {
		return opts, session.Usage(err)
	}
	return opts, nil
}

// pair returns the names of the two schemes, for a command that needs no other setting and so fails on none.
func (f trustFlags) pair(s *session.Session) (enrichment.Pair, error) {
	opts, err := trustFlags{From: f.From, To: f.To, Config: f.Config}.settings(s)
	if err != nil {
		s.Warn("unused setting", "%v; the file is not used", err)
		opts = enrichment.Options{From: f.From, To: f.To}
	}
	pair, err := opts.Pair()
	if err != nil {
		return pair, session.Usage(err)
	}
	return pair, nil
}

// settings is options without a check of the schemes.
func (f trustFlags) settings(s *session.Session) (opts enrichment.Options, err error) {
	var c trustConfig
	if f.Config != "" {
		if c, err = readTrustConfig(s, f.Config); err != nil {
			return opts, err
		}
	}
	opts = enrichment.Options{
		From:           strings.Trim(cmp.Or(f.From, c.From), "<> "),
		To:             strings.Trim(cmp.Or(f.To, c.To), "<> "),
		Schemes:        c.schemes(),
		SchemeAccounts: c.schemeAccounts,
		Policy:         enrichment.Policy(strings.ToLower(cmp.Or(f.Policy, c.Policy, string(enrichment.ByAccount)))),
		Accounts:       withoutBrackets(f.TrustAccount, c.Accounts),
		Concordances:   withoutBrackets(f.TrustConcordance, c.Concordances),
		RepairTargets:  f.RepairTargets || c.RepairTargets,
		Invert:         f.Invert || c.Invert,
		Strict:         f.Strict || c.Strict,
		Conventions:    map[string]enrichment.Convention{},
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
	opts.From, opts.To = "", "" // the page is about the RVK and the BK
	return &opts, err
}

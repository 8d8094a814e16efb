package enrichment

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// trustConfig is the file of --config.
type trustConfig struct {
	From          string                  `yaml:"from"`
	To            string                  `yaml:"to"`
	Schemes       map[string]schemeConfig `yaml:"schemes"`
	Policy        string                  `yaml:"policy"`
	Accounts      session.Texts           `yaml:"accounts"`
	Concordances  session.Texts           `yaml:"concordances"`
	Conventions   map[string]string       `yaml:"conventions"`
	RepairTargets bool                    `yaml:"repair_targets"`
	Invert        bool                    `yaml:"invert"`
	Strict        bool                    `yaml:"strict"`
	Others        session.OtherKeys       `yaml:",inline"`

	schemeAccounts []enrichment.SchemeAccounts
}

type schemeConfig struct {
	URI       string            `yaml:"uri"`
	Namespace string            `yaml:"namespace"`
	Pattern   string            `yaml:"pattern"`
	MARC      string            `yaml:"marc"`
	PICA      string            `yaml:"pica"`
	Others    session.OtherKeys `yaml:",inline"`
}

func (c trustConfig) schemes() (schemes []enrichment.Scheme) {
	for _, name := range slices.Sorted(maps.Keys(c.Schemes)) {
		s := c.Schemes[name]
		schemes = append(schemes, enrichment.Scheme{
			Name: name, URI: s.URI, Namespace: s.Namespace, Pattern: s.Pattern, MARC: s.MARC, PICA: s.PICA,
		})
	}
	return schemes
}

// readTrustConfig also takes the keys that are spelt as their flags are, and those of coli-rich's mapping-table.yaml.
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
		case "creator":
			err = c.takeCreators(&node)
		default:
			continue
		}
		if err != nil {
			return c, fmt.Errorf("%s: %w", path, err)
		}
		delete(c.Others, key)
	}
	c.Others.Check(s, path)
	for _, name := range slices.Sorted(maps.Keys(c.Schemes)) {
		c.Schemes[name].Others.Check(s, path)
	}
	return c, nil
}

// takeCreators takes the list of a mapping-table.yaml: accounts, and entries with the accounts for one scheme. The
// policy that goes with such a file is that of concordances.
func (c *trustConfig) takeCreators(list *yaml.Node) error {
	if c.Policy == "" {
		c.Policy = string(enrichment.ByConcordance)
	}
	entries := []*yaml.Node{list}
	if list.Kind == yaml.SequenceNode {
		entries = list.Content
	}
	for _, entry := range entries {
		if entry.Kind != yaml.MappingNode {
			var accounts session.Texts
			if err := entry.Decode(&accounts); err != nil {
				return err
			}
			c.Accounts = append(c.Accounts, accounts...)
			continue
		}
		var scoped struct {
			From     string        `yaml:"fromScheme"`
			To       string        `yaml:"toScheme"`
			Creators session.Texts `yaml:"creators"`
			Creator  session.Texts `yaml:"creator"`
		}
		if err := entry.Decode(&scoped); err != nil {
			return err
		}
		accounts := withoutBrackets(scoped.Creators, scoped.Creator)
		if scoped.From+scoped.To == "" || accounts == nil {
			return fmt.Errorf("line %d: an entry needs creators, and fromScheme or toScheme", entry.Line)
		}
		c.schemeAccounts = append(c.schemeAccounts,
			enrichment.SchemeAccounts{From: scoped.From, To: scoped.To, Accounts: accounts})
	}
	return nil
}

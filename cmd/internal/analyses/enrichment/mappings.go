package enrichment

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkMappingsCmd struct{}

func (bkMappingsCmd) Describe() command.Help {
	return command.Help{
		Summary:  "List the mappings, with the verdict of each policy and the rule that decided it.",
		Examples: []string{"stemma bk mappings --trust-account https://example.org/users/1"},
	}
}

func oneOrZero(yes bool) output.Cell {
	if yes {
		return output.Number(1).AsBoolean()
	}
	return output.Number(0).AsBoolean()
}

func (*bkMappingsCmd) Run(s *session.Session, bk *bkCmd) error {
	if _, err := s.RowFormat(); err != nil {
		return err
	}
	return bk.read(s, func(env rules.Env, opts enrichment.Options) error {
		mappings, err := enrichment.Mappings(s.Context(), env, opts)
		if err != nil {
			return err
		}
		records := output.Records[enrichment.Mapping]{
			Columns: []string{
				"uri", "accounts", "concordances", "accounts_rule", "concordances_rule",
				"from", "relation", "to", "unusable", "place",
			},
			Row:    mappingRow,
			Values: output.Each(mappings...),
		}
		if err := session.WriteRecords(s, records); err != nil {
			return err
		}
		var usable, trusted int64
		for _, m := range mappings {
			if m.Unusable != "" {
				continue
			}
			usable++
			if m.Trusted {
				trusted++
			}
		}
		s.Tell("%s, %s usable, %s of them trusted under the policy %s", output.Count(int64(len(mappings)), "mapping"),
			output.Count(usable, ""), output.Count(trusted, ""), opts.Policy)
		return nil
	})
}

func mappingRow(m enrichment.Mapping) []output.Cell {
	from := strings.Join(m.From, "+")
	to := strings.Join(m.To, "+")
	return slices.Concat(
		[]output.Cell{{Text: m.Reference}, oneOrZero(m.Accounts), oneOrZero(m.Concordances)},
		output.Texts(m.AccountsRule, m.ConcordancesRule, from, string(m.Relation), to, m.Unusable, m.Place),
	)
}

package enrichment

import (
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkConsistencyCmd struct {
	Kind []string `enum:"broader-than-parent,exact-conflict,unknown-class,diverges,redundant" placeholder:"KIND"`
}

func (bkConsistencyCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Find mappings that contradict each other or the classifications.",
		Examples: []string{"stemma bk consistency -c trust.yaml --kind broader-than-parent"},
		Flags: command.Flags{
			"kind": "Only findings of these kinds: ${enum}.",
		},
	}
}

func (c *bkConsistencyCmd) Run(s *session.Session, bk *bkCmd) error {
	if _, err := s.RowFormat(); err != nil {
		return err
	}
	s.NeedsWholeOutput()
	return bk.read(s, func(env rules.Env, opts enrichment.Options) error {
		findings, err := enrichment.Consistency(s.Context(), env, opts)
		if err != nil {
			return err
		}
		findings = slices.DeleteFunc(findings,
			func(f enrichment.Finding) bool { return len(c.Kind) > 0 && !slices.Contains(c.Kind, f.Kind) })
		err = session.WriteRecords(s, output.Records[enrichment.Finding]{
			Columns: []string{"kind", "rvk", "bk", "parent_rvk", "parent_bk", "mappings"},
			Values:  output.Each(findings...),
			Row: func(f enrichment.Finding) []output.Cell {
				return append(output.Texts(f.Kind, f.RVK, f.BK, f.ParentRVK, f.ParentBK), output.List(f.Mappings, "; "))
			},
		})
		if err != nil {
			return err
		}
		faults := map[string]int64{}
		notices := map[string]int64{}
		for _, f := range findings {
			if f.Notice {
				notices[f.Kind]++
			} else {
				faults[f.Kind]++
			}
		}
		if len(notices) > 0 {
			s.Tell("notices (%s)", session.ByCause(notices))
		}
		if len(faults) == 0 {
			s.Tell("no faults")
			return nil
		}
		s.Tell("faults (%s); --strict leaves their mappings out of a patch", session.ByCause(faults))
		return session.ErrFound
	})
}

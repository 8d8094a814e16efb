package enrichment

import (
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkCheckCmd struct {
	selectionFlags
	recordFiles
}

func (bkCheckCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Compare the classes that records have with those that the mappings give.",
		Examples: []string{"stemma bk check -c trust.yaml -o verdicts.xlsx"},
	}
}

func (c *bkCheckCmd) Run(s *session.Session, bk *bkCmd) error {
	if _, err := s.RowFormat(); err != nil {
		return err
	}
	s.NeedsWholeOutput()
	opts, err := bk.options(s)
	if err != nil {
		return err
	}
	selection, err := c.selection(s, opts, c.recordFiles)
	if err != nil {
		return err
	}
	return s.Analyse(func(env rules.Env) error {
		verdicts := map[string]int64{}
		err := session.WriteRecordsWithIDs(s, recordColumns, output.Records[enrichment.Assessment]{
			Columns: []string{"ppn", "bk", "verdict"},
			Row:     func(a enrichment.Assessment) []output.Cell { return output.Texts(a.PPN, a.BK, a.Verdict) },
			Values: sequence.Pushed(func(row func(enrichment.Assessment) error) error {
				return enrichment.Check(s.Context(), env, opts, selection, func(a enrichment.Assessment) error {
					verdicts[a.Verdict]++
					return row(a)
				})
			}),
		})
		if err == nil && len(verdicts) > 0 {
			s.Tell("verdicts (%s)", session.ByCause(verdicts))
		}
		return err
	})
}

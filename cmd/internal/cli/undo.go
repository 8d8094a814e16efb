package cli

import (
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

type undoCmd struct {
	Rule string `arg:""`
}

func (undoCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Drop what a rule has derived.",
		Examples: []string{"stemma undo map"},
		Flags: command.Flags{
			"rule": "The rule's name, such as map, or propagate for all of its rules; stemma query --name runs " +
				"lists them.",
		},
	}
}

func (undoCmd) Complete(name string, all analysis.List) []string {
	if name == "rule" {
		return all.ReservedNames()
	}
	return nil
}

func (c *undoCmd) Run(s *session.Session) error {
	if s.UpdateEndpoint == "" && len(s.Data)+len(s.Endpoint) > 0 {
		return session.Usagef("undo changes the store of --store, or the server of --update-endpoint")
	}
	if s.UpdateEndpoint != "" && len(s.Endpoint) == 0 {
		s.Endpoint = []string{s.UpdateEndpoint}
	}
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	result := struct {
		Rule    string `json:"rule"`
		Dropped int64  `json:"dropped"`
	}{Rule: c.Rule}
	if name, isFile := analysis.RuleFileName(c.Rule); isFile {
		result.Rule = name
	}
	var changed *graph.Store
	err = s.Derive(session.DeriveFlags{}, func(env rules.Env) (err error) {
		changed = env.Store
		if env.Endpoint != nil {
			env.Source = &queries.Engine{Endpoints: []*queries.Endpoint{env.Endpoint}}
		}
		if result.Dropped, err = rules.Undo(s.Context(), env, result.Rule); err != nil {
			return err
		}
		return session.WriteReport(s, format, result,
			session.Named("rule", result.Rule),
			session.Counted("dropped", result.Dropped),
		)
	})
	if err != nil {
		return err
	}
	s.Tell("dropped %s of the rule %s", output.Count(result.Dropped, "fact"), c.Rule)
	if changed != nil {
		tellStale(s, changed)
	}
	return nil
}

package cli

import (
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

type undoCmd struct {
	Rule string `arg:"" help:"The rule's name, such as map, or propagate for all of its rules; stemma query --name runs lists them."`
}

func (c *undoCmd) Run(s *session) error {
	if s.UpdateEndpoint == "" && len(s.Data)+len(s.Endpoint) > 0 {
		return usagef("undo changes the store of --store, or the server of --update-endpoint")
	}
	if s.UpdateEndpoint != "" && len(s.Endpoint) == 0 {
		s.Endpoint = []string{s.UpdateEndpoint}
	}
	return s.analyse(analysisFlags{}, func(env rules.Env) error {
		if env.Endpoint != nil {
			env.Source = &queries.Engine{Endpoints: []*queries.Endpoint{env.Endpoint}}
		}
		n, err := rules.Undo(s.ctx, env, ruleName(c.Rule))
		if err == nil {
			s.tell("dropped %s of the rule %s", output.Count(n, "fact"), c.Rule)
		}
		return err
	})
}

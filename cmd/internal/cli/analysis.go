package cli

import (
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

// analysisFlags belong to the commands that derive a graph.
type analysisFlags struct {
	DryRun bool `help:"Keep no derived graph. The store is then only read."`
}

// analyse runs an analysis. Its graphs go to --update-endpoint if there is one,
// and else into the store of --store if that is what is read.
func (s *session) analyse(flags analysisFlags, run func(rules.Env) error) error {
	env := rules.Env{Memory: int64(s.Memory)}
	switch {
	case flags.DryRun:
	case s.UpdateEndpoint != "":
		var err error
		if env.Endpoint, err = s.endpoint(s.UpdateEndpoint); err != nil {
			return usageError{err}
		}
	case len(s.Data)+len(s.Endpoint) == 0:
		// Opening it to read first keeps an analysis from creating a store.
		_, err := s.store()
		if err = errors.Join(err, s.release()); err != nil {
			return err
		}
		if s.stored, err = graph.Open(s.storeDir(), graph.Options{Write: true, Memory: int64(s.Memory)}); err != nil {
			return err
		}
		env.Store = s.stored
	}
	e, err := s.engine(engineFlags{})
	if err != nil {
		return err
	}
	// Two queries run at a time, beside the analysis's own sorting.
	env.Source = e
	e.Memory = e.Memory / 4
	counted := &warnings{session: s}
	env.Warn = counted.add
	defer counted.sum(0)
	return run(env)
}

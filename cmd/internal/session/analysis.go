package session

import (
	"errors"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// DeriveFlags belong to the commands that derive a graph.
type DeriveFlags struct {
	DryRun bool
}

// Describe implements command.Describer.
func (DeriveFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"dry-run": "Keep no derived graph. The store is then only read.",
	}}
}

// Derive runs an analysis that derives graphs, and writes its outputs as it goes. The graphs go to --update-endpoint
// if there is one, and else into the store of --store if that is what is read. They are committed only when the
// analysis has succeeded and its files are synced.
func (s *Session) Derive(flags DeriveFlags, analyse func(rules.Env) error) error {
	s.NeedsWholeOutput()
	if flags.DryRun {
		return s.Analyse(analyse)
	}
	store, endpoint, err := s.openTarget()
	if err != nil {
		return err
	}
	if store == nil && endpoint == nil {
		return s.Analyse(analyse)
	}
	graphs := new(rules.Pending)
	defer graphs.Discard()
	err = s.Analyse(func(env rules.Env) error {
		env.Store = store
		env.Endpoint = endpoint
		env.Pending = graphs
		return analyse(env)
	})
	if err != nil {
		return err
	}
	return s.commit(graphs)
}

// commit syncs the files, and then keeps the graphs.
func (s *Session) commit(graphs *rules.Pending) error {
	if err := s.finishFiles(); err != nil {
		return err
	}
	err := graphs.Commit(s.ctx)
	switch {
	case err == nil:
		s.Committed()
	case errors.Is(err, rules.ErrPartlyKept):
		s.Changed()
	}
	return err
}

// openTarget opens the place for derived graphs. There is none for --data, nor for endpoints that are only read.
func (s *Session) openTarget() (*graph.Store, *queries.Endpoint, error) {
	if s.UpdateEndpoint != "" {
		endpoint, err := s.OpenEndpoint(s.UpdateEndpoint)
		if err != nil {
			return nil, nil, Usage(err)
		}
		return nil, endpoint, nil
	}
	if len(s.Data)+len(s.Endpoint) > 0 {
		return nil, nil, nil
	}
	// Opening it to read first keeps an analysis from creating a store.
	if _, err := s.storeToRead(); err != nil {
		return nil, nil, err
	}
	store, err := s.OpenToWrite()
	return store, nil, err
}

// Analyse runs an analysis that only reads.
func (s *Session) Analyse(analyse func(rules.Env) error) error {
	engine, err := s.Engine(EngineFlags{})
	if err != nil {
		return err
	}
	// Two queries run at a time, beside the analysis's own sorting, which has half of the memory.
	engine.Memory /= 4
	env := s.EnvWithoutSource()
	env.Source = engine
	return analyse(env)
}

// EnvWithoutSource returns the environment of an analysis that reads only files.
func (s *Session) EnvWithoutSource() rules.Env {
	return rules.Env{Memory: int64(s.Memory), Command: s.CommandLine}
}

// WarnIfStale warns of the stale derived graphs and the doubtful sources that a query or an update may read.
// A doubt, and that the age of a server's graphs is unknown, are said only once in a session.
func (s *Session) WarnIfStale(engine *queries.Engine, reads []queries.Read) error {
	ctx := warning.WithHandler(s.ctx, func(w warning.Warning) {
		if w.Cause == rules.UnknownAgeCause || w.Cause == rules.DoubtCause {
			if _, wasTold := s.toldOnce.LoadOrStore(w, true); wasTold {
				return
			}
		}
		s.showWarning(w)
	})
	return rules.WarnIfStale(ctx, engine, reads, engine.StrictDefaultGraph)
}

package cli

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

type updateCmd struct {
	textFlags
	session.EngineFlags
}

func (updateCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Apply a SPARQL update, all or nothing.",
		Examples: []string{"stemma update 'DROP GRAPH <https://w3id.org/oc/meta/re/>'"},
	}
}

func (c *updateCmd) Run(s *session.Session) error {
	text, err := c.read(s, "update")
	if err != nil {
		return err
	}
	u, err := queries.ParseUpdate(text, c.Base)
	if err != nil {
		return c.located(err)
	}
	if len(s.Data) > 0 {
		return session.Usagef("an update of --data would be thrown away; load the files into a store first")
	}
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	return applyUpdate(s, u, c.EngineFlags, format)
}

// applyUpdate applies an update, and reports the changes in a format unless that is "".
func applyUpdate(s *session.Session, u *queries.Update, flags session.EngineFlags, format string) error {
	if s.UpdateEndpoint != "" {
		return updateServer(s, u)
	}
	if len(s.Endpoint)+len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) > 0 {
		return session.Usagef("endpoints and --provenance-dir are only read; " +
			"to change a server, name it with --update-endpoint")
	}
	var (
		changes graph.Changes
		past    pastWatcher
	)
	err := s.ChangeStore(func(store *graph.Store) (err error) {
		engine := s.NewEngine(flags)
		engine.Stores = []*graph.Store{store}
		if err := s.WarnIfStale(engine, u.Reads()); err != nil {
			return err
		}
		changes, err = engine.UpdateWatching(s.Context(), u, past.watch(s.Context(), engine))
		return err
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was changed", err)
	}
	past.warn(s.Context())
	s.Tell("added %s, deleted %s", output.Count(changes.Added, "quad"), output.Count(changes.Deleted, ""))
	if changes.Deleted == 0 && u.DeletesFromDefaultGraph() {
		s.Tell("without GRAPH, DELETE removes only statements that name no graph; " +
			"write DELETE { GRAPH ?g { ... } } WHERE { GRAPH ?g { ... } }")
	}
	return session.WriteReport(s, format, changes,
		session.Counted("added", changes.Added),
		session.Counted("deleted", changes.Deleted),
	)
}

func updateServer(s *session.Session, u *queries.Update) error {
	endpoint, err := s.OpenEndpoint(s.UpdateEndpoint)
	if err != nil {
		return session.Usage(err)
	}
	if err := endpoint.Update(s.Context(), u); err != nil {
		return err
	}
	s.Committed()
	s.Tell("%v has taken the update", endpoint)
	return nil
}

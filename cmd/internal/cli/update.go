package cli

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/updates"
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
	if err := s.WillRead(u.Files()...); err != nil {
		return err
	}
	if queries.IsSparkURL(s.UpdateEndpoint) && flags.DefaultGraph == "strict" {
		return session.Usagef("an update of a quad table sees the union of all graphs; leave --default-graph out")
	}
	if s.UpdateEndpoint != "" {
		return updateServer(s, u, format)
	}
	if len(s.Endpoint)+len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) > 0 {
		return session.Usagef("endpoints and --provenance-dir are only read; " +
			"to change a server, name it with --update-endpoint")
	}
	var (
		changes graph.Changes
		changed *graph.Store
	)
	err := s.ChangeStore(func(store *graph.Store) (err error) {
		changed = store
		engine := s.NewEngine(flags)
		engine.Stores = []*graph.Store{store}
		if err := s.WarnIfStale(engine, u.Reads()); err != nil {
			return err
		}
		changes, err = updates.Apply(s.Context(), engine, u)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was changed", err)
	}
	s.Tell("added %s, deleted %s", output.Count(changes.Added, "quad"), output.Count(changes.Deleted, ""))
	if changes.Deleted == 0 && u.DeletesFromDefaultGraph() {
		s.Tell("without GRAPH, DELETE removes only statements that name no graph; " +
			"write DELETE { GRAPH ?g { ... } } WHERE { GRAPH ?g { ... } }")
	}
	if changes.Added+changes.Deleted > 0 {
		tellStale(s, changed)
	}
	return session.WriteReport(s, format, changes,
		session.Counted("added", changes.Added),
		session.Counted("deleted", changes.Deleted),
	)
}

// serverReport is the report of an update on a server. The protocol does not tell the counts, so they are null.
type serverReport struct {
	Endpoint string `json:"endpoint"`
	Added    *int64 `json:"added"`
	Deleted  *int64 `json:"deleted"`
}

func updateServer(s *session.Session, u *queries.Update, format string) error {
	endpoint, err := s.OpenEndpoint(s.UpdateEndpoint)
	if err != nil {
		return session.Usage(err)
	}
	if err := endpoint.Update(s.Context(), u); err != nil {
		return err
	}
	s.Committed()
	s.Tell("%v has taken the update", endpoint)
	report := serverReport{Endpoint: endpoint.String()}
	return session.WriteReport(s, format, report, session.Named("endpoint", report.Endpoint))
}

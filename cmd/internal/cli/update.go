package cli

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

type updateCmd struct {
	textFlags
	engineFlags
}

func (c *updateCmd) Run(s *session) error {
	text, err := c.read(s, "update")
	if err != nil {
		return err
	}
	u, err := queries.ParseUpdate(text, c.Base)
	if err != nil {
		return c.located(err)
	}
	if len(s.Data) > 0 {
		return usagef("an update of --data would be thrown away; load the files into a store first")
	}
	format, err := s.optionalReport()
	if err != nil {
		return err
	}
	return s.update(u, c.engineFlags, format)
}

// update applies an update, and reports the changes in a format unless that is "".
func (s *session) update(u *queries.Update, flags engineFlags, format string) (err error) {
	if s.UpdateEndpoint != "" {
		endpoint, err := s.endpoint(s.UpdateEndpoint)
		if err != nil {
			return usageError{err}
		}
		if err = endpoint.Update(s.ctx, u); err == nil {
			s.tell("%v has taken the update", endpoint)
		}
		return err
	}
	if len(s.Endpoint)+len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) > 0 {
		return usagef(
			"endpoints and --provenance-dir are only read; to change a server, name it with --update-endpoint",
		)
	}
	var changes graph.Changes
	apply := func(store *graph.Store) (err error) {
		e := s.newEngine(flags)
		e.Stores = []*graph.Store{store}
		changes, err = e.Update(s.ctx, u)
		return err
	}
	if store := s.temporary["data"]; store != nil {
		err = apply(store)
	} else {
		err = s.writing(apply)
	}
	if err != nil {
		return fmt.Errorf("%w\nNothing was changed", err)
	}
	s.tell("added %s, deleted %s", output.Count(changes.Added, "quad"), output.Count(changes.Deleted, ""))
	if changes.Deleted == 0 && u.DeletesFromDefaultGraph() {
		s.tell(
			"without GRAPH, DELETE removes only statements that name no graph; write DELETE { GRAPH ?g { ... } } WHERE { GRAPH ?g { ... } }",
		)
	}
	if format == "" {
		return nil
	}
	return report(s, format, changes, counted("added", changes.Added), counted("deleted", changes.Deleted))
}

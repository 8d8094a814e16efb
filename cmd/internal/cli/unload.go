package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries/similarity"
)

type unloadCmd struct {
	Source string `arg:""`
}

func (unloadCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Take a source out of the store, and give its disk space back.",
		Details:  "What was derived from it stays, and is stale; stemma undo drops that.",
		Examples: []string{"stemma unload openalex"},
		Flags: command.Flags{
			"source": "One of " + strings.Join(loaders.SourceNames(), ", ") + "; see stemma status.",
		},
	}
}

func (unloadCmd) Complete(name string, _ analysis.List) []string {
	if name == "source" {
		return loaders.SourceNames()
	}
	return nil
}

func (c *unloadCmd) Run(s *session.Session, all analysis.List) error {
	if len(s.Data)+len(s.Endpoint) > 0 || s.UpdateEndpoint != "" {
		return session.Usagef("unload changes the embedded store; name it with --store")
	}
	if err := c.checkName(all); err != nil {
		return err
	}
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	// Opening it to read first keeps this from creating a store.
	if _, err := s.OnlyStore("unload"); err != nil {
		return err
	}
	result := struct {
		Source  string `json:"source"`
		Deleted int64  `json:"deleted"`
	}{Source: c.Source}
	var changed *graph.Store
	err = s.ChangeStore(func(store *graph.Store) (err error) {
		result.Deleted, err = loaders.Unload(s.Context(), store, c.Source)
		changed = store
		return err
	})
	if errors.Is(err, loaders.ErrNotLoaded) {
		return fmt.Errorf("the store holds nothing of the source %s; stemma status lists what it holds", c.Source)
	} else if err != nil {
		return fmt.Errorf("%w\nNothing was changed", err)
	}
	s.Tell("unloaded %s of %s", output.Count(result.Deleted, "quad"), c.Source)
	tellStale(s, changed)
	return session.WriteReport(s, format, result,
		session.Named("source", result.Source),
		session.Counted("deleted", result.Deleted),
	)
}

func (c *unloadCmd) checkName(all analysis.List) error {
	names := loaders.SourceNames()
	if slices.Contains(names, c.Source) {
		return nil
	}
	if slices.Contains(all.ReservedNames(), c.Source) {
		return session.Usagef("%[1]s is a rule, not a source; drop its graph with stemma undo %[1]s", c.Source)
	}
	problem := fmt.Sprintf("%q is not a source; the sources are %s", c.Source, strings.Join(names, ", "))
	if closest, ok := similarity.Suggest(c.Source, names); ok {
		return session.Usagef("%s. Did you mean %s?", problem, closest)
	}
	return session.Usagef("%s", problem)
}

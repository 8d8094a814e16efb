package cli

import (
	"errors"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/status"
	"github.com/stemma-graph/stemma/graph"
)

type indexCmd struct {
	Drop    bool `xor:"what"`
	Rebuild bool `xor:"what"`
}

func (indexCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Build the word index, which makes search fast.",
		Details:  "Later loads and updates keep it current. It changes no answer.",
		Examples: []string{"stemma index"},
		Flags: command.Flags{
			"drop":    "Remove the index instead.",
			"rebuild": "Build it anew, even if it is current.",
		},
	}
}

func (c *indexCmd) Run(s *session.Session) error {
	if len(s.Data)+len(s.Endpoint) > 0 || s.UpdateEndpoint != "" {
		return session.Usagef("index changes the embedded store; name it with --store")
	}
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	// Opening it to read first keeps this from creating a store.
	if _, err := s.OnlyStore("index"); err != nil {
		return err
	}
	if err := s.ChangeStore(func(store *graph.Store) error { return c.change(s, store) }); err != nil {
		return err
	}
	var result status.WordIndex
	err = s.ReadStore("index", func(snapshot *graph.Snapshot) (err error) {
		result, err = status.WordIndexOf(snapshot)
		return err
	})
	if err != nil {
		return err
	}
	if c.Drop {
		s.Tell("the store has no word index")
	} else {
		s.Tell("the word index is %v", result)
	}
	return session.WriteReport(s, format, result,
		session.Property{Name: "exists", Value: output.Boolean(result.Exists)},
		session.Property{Name: "current", Value: output.Boolean(result.Current)},
		session.Counted("bytes", result.Bytes),
	)
}

func (c *indexCmd) change(s *session.Session, store *graph.Store) (err error) {
	tx, err := store.Begin(s.Context())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	if c.Drop || c.Rebuild {
		tx.DropWordIndex()
	}
	if !c.Drop {
		tx.IndexWords()
	}
	_, err = tx.Commit(s.Context())
	return err
}

package cli

import (
	"errors"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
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

// wordIndexStatus is the word index as index and status report it.
type wordIndexStatus struct {
	Exists  bool  `json:"exists"`
	Current bool  `json:"current"`
	Bytes   int64 `json:"bytes"`
}

func wordIndexOf(snapshot *graph.Snapshot) (wordIndexStatus, error) {
	index, err := snapshot.WordIndex()
	return wordIndexStatus{Exists: index.Exists, Current: index.Current, Bytes: index.Bytes}, err
}

// String describes an index that exists.
func (w wordIndexStatus) String() string {
	if !w.Current {
		return "out of date and not used, because an earlier release of stemma has changed the store"
	}
	return "up to date, " + output.Bytes(w.Bytes)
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
	var result wordIndexStatus
	err = s.ReadStore("index", func(snapshot *graph.Snapshot) (err error) {
		result, err = wordIndexOf(snapshot)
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

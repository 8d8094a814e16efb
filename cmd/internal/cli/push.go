package cli

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

type pushCmd struct {
	URL string `arg:""`
	graphFlags
	Into  string `placeholder:"IRI"`
	Batch int    `placeholder:"N" default:"500"`
}

func (pushCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Copy the store, or some graphs, into a SPARQL server.",
		Examples: []string{"stemma push http://localhost:8890/sparql"},
		Flags: command.Flags{
			"url":   "The server's SPARQL Update endpoint.",
			"into":  "The graph for statements that name none.",
			"batch": "Quads in one request; by default 500.",
		},
	}
}

func (c *pushCmd) Run(s *session.Session) error {
	s.UpdateEndpoint = c.URL
	endpoint, err := s.OpenEndpoint(c.URL)
	if err != nil {
		return session.Usage(err)
	}
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	into, err := flagIRI("--into", c.Into)
	if err != nil {
		return err
	}
	var done queries.Pushed
	err = s.ReadStore("push", func(snapshot *graph.Snapshot) error {
		quads, total, err := c.quads(s, snapshot)
		if err != nil {
			return err
		}
		bar := s.Progress()
		defer bar.End()
		progress := func(n int64) { bar.Show("pushing", float64(n)/total, n) }
		opts := queries.PushOptions{Into: into, Batch: c.Batch, Progress: progress}
		done, err = endpoint.Push(s.Context(), quads, opts)
		return err
	})
	if err != nil {
		if done.Quads > 0 {
			s.Changed()
			s.Warn("partly pushed", "the server has taken %s so far; it is safe to push again",
				output.Count(done.Quads, "quad"))
		}
		return fmt.Errorf("push: %w", err)
	}
	s.Committed()
	s.Tell("pushed %s to %v in %s", output.Count(done.Quads, "quad"), endpoint, output.Count(done.Requests, "request"))
	if done.Into != into && done.Into != "" {
		s.Warn("no default graph", "the server has no default graph to write to, "+
			"so statements without a graph went into <%s>; choose another with --into", done.Into)
	}
	if done.BlankNodes {
		s.Warn("blank nodes", "blank nodes were sent as IRIs that start with %s, so that a second push adds nothing",
			queries.BlankNodePrefix)
	}
	return session.WriteReport(s, format, done,
		session.Counted("quads", done.Quads),
		session.Counted("requests", done.Requests),
	)
}

package cli

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

type pushCmd struct {
	URL string `arg:"" help:"The server's SPARQL Update endpoint."`
	graphFlags
	Into  string `placeholder:"IRI" help:"The graph for statements that name none."`
	Batch int    `placeholder:"N" default:"500" help:"Quads in one request; by default 500."`
}

func (c *pushCmd) Run(s *session) error {
	s.UpdateEndpoint = c.URL
	endpoint, err := s.endpoint(c.URL)
	if err != nil {
		return usageError{err}
	}
	format, err := s.optionalReport()
	if err != nil {
		return err
	}
	var done queries.Pushed
	err = s.reading("push", func(snapshot *graph.Snapshot) error {
		quads, total, err := c.quads(s, snapshot)
		if err != nil {
			return err
		}
		bar := s.progress()
		defer bar.end()
		done, err = endpoint.Push(s.ctx, quads, queries.PushOptions{
			Into: c.Into, Batch: c.Batch, Progress: func(n int64) { bar.show("pushing", float64(n)/total, n) },
		})
		return err
	})
	if err != nil && done.Quads > 0 {
		s.warn("the server has taken %s so far; it is safe to push again", output.Count(done.Quads, "quad"))
	}
	if err != nil {
		return fmt.Errorf("push: %w", err)
	}
	s.tell("pushed %s to %v in %s", output.Count(done.Quads, "quad"), endpoint, output.Count(done.Requests, "request"))
	if done.Into != c.Into && done.Into != "" {
		s.warn(
			"the server has no default graph to write to, so statements without a graph went into <%s>; choose another with --into",
			done.Into,
		)
	}
	if done.BlankNodes {
		s.warn("blank nodes were sent as IRIs that start with %s, so that a second push adds nothing",
			queries.BlankNodePrefix)
	}
	if format == "" {
		return nil
	}
	return report(s, format, done, counted("quads", done.Quads), counted("requests", done.Requests))
}

package cli

import (
	"errors"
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
	Into        string `placeholder:"IRI"`
	Batch       int    `placeholder:"N"`
	Parallel    int    `placeholder:"N" default:"4"`
	UpdatesOnly bool
	Restart     bool
}

func (pushCmd) Describe() command.Help {
	return command.Help{
		Summary: "Copy the store, or some graphs, into a SPARQL server.",
		Details: "It asks the server what has arrived, and names each quad that has not. " +
			"After a failure, the same command goes on where it stopped.",
		Examples: []string{"stemma push http://localhost:8890/sparql"},
		Flags: command.Flags{
			"url":          "The server's SPARQL Update endpoint.",
			"into":         "The graph for statements that name none.",
			"batch":        "Quads in one request; by default 500, or 100,000 by the Graph Store Protocol.",
			"parallel":     "Requests at once, other than updates; by default 4.",
			"updates-only": "Do not use the Graph Store Protocol.",
			"restart":      "Send everything, even if an earlier push has sent a part.",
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
	err = s.ReadStore("push", func(snapshot *graph.Snapshot) (err error) {
		done, err = c.push(s, snapshot, endpoint, into)
		return err
	})
	if done.Changed {
		s.Changed()
	}
	if err != nil && !errors.Is(err, queries.ErrMissingQuads) {
		return fmt.Errorf("push: %w", err)
	}
	tellPushed(s, endpoint, into, done)
	if err != nil {
		// The report on standard output has the counts. A file would not be kept.
		return errors.Join(fmt.Errorf("push: %w", err), writePushed(s, format, done))
	}
	s.Committed()
	return writePushed(s, format, done)
}

// push sends the quads, from where an earlier push stopped. If it stops too, it says how to go on.
func (c *pushCmd) push(
	s *session.Session, snapshot *graph.Snapshot, endpoint *queries.Endpoint, into string,
) (done queries.Pushed, err error) {
	quads, total, err := c.quads(s, snapshot)
	if err != nil {
		return done, err
	}
	progress, err := openPushProgress(s, snapshot, append([]string{endpoint.String(), into}, c.Graph...))
	if err != nil {
		return done, err
	}
	opts := queries.PushOptions{
		Into:        into,
		Batch:       c.Batch,
		Parallel:    c.Parallel,
		UpdatesOnly: c.UpdatesOnly,
		Total:       int64(total),
		Checkpoint:  progress.advance,
	}
	if !c.Restart {
		opts.Resume = progress.earlier(s)
	}
	bar := s.Progress()
	opts.Progress = func(n int64) {
		phase := "pushing"
		if float64(n) >= total {
			phase = "checking"
		}
		bar.Show(phase, float64(n)/total, n)
	}
	done, err = endpoint.Push(s.Context(), quads, opts)
	bar.End()
	if err == nil || errors.Is(err, queries.ErrMissingQuads) {
		progress.remove()
		return done, err
	}
	advice := "it is safe to push again"
	if progress.save() {
		advice = "the same command goes on from there"
	}
	if done.Quads > 0 || done.Changed {
		s.Warn("partly pushed", "the server has taken %s so far; %s", output.Count(done.Quads, "quad"), advice)
	}
	return done, err
}

// tellPushed sums up a push that has run to its end.
func tellPushed(s *session.Session, endpoint *queries.Endpoint, into string, done queries.Pushed) {
	s.Tell("pushed %s to %v in %s", output.Count(done.Quads, "quad"), endpoint, output.Count(done.Requests, "request"))
	if done.Resumed > 0 {
		s.Tell("an earlier push had sent %s", output.Count(done.Resumed, "quad"))
	}
	if done.GraphStore != "" {
		s.Tell("used the Graph Store Protocol at %s", done.GraphStore)
	}
	if done.Into != into && done.Into != "" {
		s.Warn("no default graph", "the server has no default graph to write to, or hides it from queries, "+
			"so statements without a graph went into <%s>; choose another with --into", done.Into)
	}
	if done.BlankNodes {
		s.Warn("blank nodes", "blank nodes were sent as IRIs that start with %s, so that a second push adds nothing",
			queries.BlankNodePrefix)
	}
	if done.Merged > 0 {
		s.Warn("merged values", "the server keeps equal values such as 01 and 1 as one, so it holds %s fewer",
			output.Count(done.Merged, "quad"))
	}
}

func writePushed(s *session.Session, format string, done queries.Pushed) error {
	return session.WriteReport(s, format, done,
		session.Counted("quads", done.Quads),
		session.Counted("requests", done.Requests),
		session.Counted("missing", done.Missing),
		session.Counted("merged", done.Merged),
		session.Counted("resumed", done.Resumed),
	)
}

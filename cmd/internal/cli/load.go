package cli

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
)

type loadCmd struct {
	Paths       []string `arg:"" name:"path" help:"Files, folders or archives; - is standard input."`
	As          string   `placeholder:"KIND" help:"Read everything as one of: ${kinds}."`
	Graph       string   `placeholder:"IRI" help:"The graph for statements that name none."`
	Base        string   `placeholder:"IRI" help:"The base of relative IRIs in Turtle, TriG and RDF/XML; by default the file's URL."`
	Strict      bool     `help:"Fail on the first bad record instead of skipping it."`
	AllWarnings bool     `help:"Report every bad record, not only the first 100."`
}

const warningLimit = 100

func (c *loadCmd) Run(s *session) error {
	switch {
	case len(s.Data)+len(s.Endpoint)+len(s.UpdateEndpoint) > 0:
		return usagef("load writes to the embedded store; name it with --store, and use push to fill a server")
	case c.As != "" && !slices.Contains(loaders.Kinds(), c.As):
		return usagef("--as %s: the kinds are %s", c.As, strings.Join(loaders.Kinds(), ", "))
	}
	format, err := s.optionalReport()
	if err != nil {
		return err
	}
	limit, start := int64(warningLimit), time.Now()
	if c.AllWarnings {
		limit = math.MaxInt64
	}
	var summary loaders.Summary
	err = s.writing(func(store *graph.Store) (err error) {
		summary, err = s.load(store, c.Paths, loaders.Options{As: c.As, Graph: c.Graph, Base: c.Base, Strict: c.Strict}, limit)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was loaded", err)
	}
	s.tell("read %s from %s in %.1f s", output.Count(summary.Read, "quad"), output.Count(summary.Files, "file"), time.Since(start).Seconds())
	s.tell("added %s; %s there already", output.Count(summary.Added, ""), output.Count(summary.Read-summary.Added, ""))
	if s.tellSkipped(summary); summary.Skipped == 0 {
		s.tell("skipped nothing")
	}
	if format == "" {
		return nil
	}
	return report(s, format, summary, counted("files", summary.Files), counted("read", summary.Read), counted("added", summary.Added),
		counted("skipped", summary.Skipped), counted("ignored", summary.Ignored))
}

// load loads with a progress bar, and reports bad records up to a limit.
func (s *session) load(store *graph.Store, paths []string, opts loaders.Options, limit int64) (loaders.Summary, error) {
	bar := s.progress()
	defer bar.end()
	if bar != nil {
		opts.Progress = func(p loaders.Progress) {
			switch {
			case p.Indexing:
				bar.show("indexing", p.Indexed, 0)
			case p.TotalBytes > 0:
				bar.show("reading", float64(p.Bytes)/float64(p.TotalBytes), p.Quads)
			default:
				bar.show("reading", 0, p.Quads)
			}
		}
	}
	var warnings int64
	opts.Warn = func(p loaders.Problem) {
		if warnings++; warnings <= limit {
			s.warn("%v", p)
		} else if warnings-1 == limit {
			s.warn("further bad records are only counted; load --all-warnings reports each")
		}
	}
	opts.Stdin, opts.Contexts = s.in, s.contexts()
	return loaders.Load(s.ctx, store, paths, opts)
}

func (s *session) tellSkipped(summary loaders.Summary) {
	if summary.Skipped > 0 {
		var causes []string
		for _, cause := range slices.Sorted(maps.Keys(summary.SkippedBy)) {
			causes = append(causes, cause+": "+output.Count(summary.SkippedBy[cause], ""))
		}
		s.tell("skipped %s (%s)", output.Count(summary.Skipped, "bad record"), strings.Join(causes, ", "))
	}
	if names := summary.IgnoredFiles; len(names) > 0 {
		if summary.Ignored > int64(len(names)) {
			names = append(names, "...")
		}
		s.tell("ignored %s of no known kind: %s", output.Count(summary.Ignored, "file"), strings.Join(names, ", "))
	}
	for _, note := range summary.Notes {
		s.tell("%s", note)
	}
}

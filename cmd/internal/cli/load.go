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
	NeededOnly  bool     `help:"Keep only the OpenAlex records whose PIDs the store, or this load, knows, and of OpenAIRE what a rule reads."`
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
		summary, err = s.load(
			store,
			c.Paths,
			loaders.Options{As: c.As, Graph: c.Graph, Base: c.Base, Strict: c.Strict, NeededOnly: c.NeededOnly},
			limit,
		)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was loaded", err)
	}
	s.tell("read %s from %s in %.1f s",
		output.Count(summary.Read, "quad"), output.Count(summary.Files, "file"), time.Since(start).Seconds())
	rest := output.Count(max(0, summary.Read-summary.Added), "")
	if summary.Superseded == 0 {
		s.tell("added %s; %s there already", output.Count(summary.Added, ""), rest)
	} else {
		s.tell("added %s; %s there already or superseded", output.Count(summary.Added, ""), rest)
		s.tell("%s gave way to a later copy, a merge or a deletion",
			output.Count(summary.Superseded, "OpenAlex record"))
	}
	s.tellOpenAIRE(summary)
	if c.NeededOnly && (summary.Entities == nil && summary.Relations == nil || summary.Unneeded > 0) {
		s.tell("left out %s that nothing needs", output.Count(summary.Unneeded, "OpenAlex record"))
	}
	s.tellSkipped(summary)
	if summary.Skipped == 0 {
		s.tell("skipped nothing")
	}
	if format == "" {
		return nil
	}
	return report(
		s,
		format,
		summary,
		counted("files", summary.Files),
		counted("read", summary.Read),
		counted("added", summary.Added),
		counted("skipped", summary.Skipped),
		counted("ignored", summary.Ignored),
	)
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
		warnings++
		if warnings <= limit {
			s.warn("%v", p)
		} else if warnings-1 == limit {
			s.warn("further problems are only counted; load --all-warnings reports each")
		}
	}
	opts.Stdin, opts.Contexts = s.in, s.contexts()
	return loaders.Load(s.ctx, store, paths, opts)
}

func byCause(counts map[string]int64) string {
	var causes []string
	for _, cause := range slices.Sorted(maps.Keys(counts)) {
		causes = append(causes, cause+": "+output.Count(counts[cause], ""))
	}
	return strings.Join(causes, ", ")
}

func (s *session) tellOpenAIRE(summary loaders.Summary) {
	if len(summary.Entities) > 0 {
		s.tell("OpenAIRE records (%s)", byCause(summary.Entities))
	}
	if len(summary.Relations) > 0 {
		s.tell("OpenAIRE relations (%s)", byCause(summary.Relations))
	}
	if summary.DeletedRelations > 0 {
		s.tell("left out %s marked as deleted", output.Count(summary.DeletedRelations, "relation"))
	}
	if summary.UnneededRelations > 0 {
		s.tell("left out %s that no rule reads", output.Count(summary.UnneededRelations, "relation"))
	}
}

func (s *session) tellSkipped(summary loaders.Summary) {
	if summary.Skipped > 0 {
		s.tell("skipped %s (%s)", output.Count(summary.Skipped, "bad record"), byCause(summary.SkippedBy))
	}
	if summary.Warnings > 0 {
		s.tell("%s (%s)", output.Count(summary.Warnings, "warning"), byCause(summary.WarningsBy))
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

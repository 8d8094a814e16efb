package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
)

type loadCmd struct {
	Paths       []string `arg:"" name:"path"`
	As          string   `placeholder:"KIND"`
	Graph       string   `placeholder:"IRI"`
	Base        string   `placeholder:"IRI"`
	Strict      bool
	NeededOnly  bool
	Needed      string `placeholder:"FILE"`
	Explain     bool
	Replace     bool
	AllWarnings bool
}

func (loadCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Load files, folders and nested archives, all or nothing.",
		Examples: []string{"stemma load meta-dump.7z", "stemma load meta-csv.zip --with authors,details"},
		Flags: command.Flags{
			"path":   "Files, folders or archives; - is standard input.",
			"as":     "Read everything as one of: " + strings.Join(loaders.Kinds(), ", ") + ".",
			"graph":  "The graph for RDF statements that name none, and for MARC records. Other kinds refuse it.",
			"base":   "The base of relative IRIs. In Turtle, TriG and RDF/XML the default is the file's URL.",
			"strict": "Fail on the first bad record instead of skipping it.",
			"needed-only": "Keep only the OpenAlex records whose PIDs the store, or this load, knows, the " +
				"citations with an end that it knows, and of OpenAIRE what a rule reads.",
			"needed":       "Keep only the records that have a DOI or another PID which this file lists.",
			"explain":      "List the keys, columns and fields that were passed over, with their counts.",
			"replace":      "These files are now all there is of their sources: what they lack is removed.",
			"all-warnings": "Report every bad record, not only the first 100 of each kind.",
		},
	}
}

func (c *loadCmd) Run(s *session.Session) error {
	switch {
	case len(s.Data)+len(s.Endpoint) > 0 || s.UpdateEndpoint != "":
		return session.Usagef("load writes to the embedded store; name it with --store, and use push to fill a server")
	case c.As != "" && !slices.Contains(loaders.Kinds(), c.As):
		return session.Usagef("--as %s: the kinds are %s", c.As, strings.Join(loaders.Kinds(), ", "))
	}
	format, err := s.OptionalReport()
	if err != nil {
		return err
	}
	opts := loaders.Options{As: c.As, Base: c.Base, Strict: c.Strict, NeededOnly: c.NeededOnly}
	opts.Needed = c.Needed
	opts.Explain = c.Explain
	opts.Replace = c.Replace
	if opts.Graph, err = flagIRI("--graph", c.Graph); err != nil {
		return err
	}
	if c.AllWarnings {
		s.ShowAllWarnings()
	}
	start := time.Now()
	var (
		summary loaders.Summary
		changed *graph.Store
	)
	err = s.ChangeStore(func(store *graph.Store) (err error) {
		summary, err = s.Load(store, c.Paths, opts)
		changed = store
		return err
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was loaded", err)
	}
	c.tell(s, summary, time.Since(start))
	if summary.Added+summary.Deleted > 0 {
		tellStale(s, changed)
	}
	return session.WriteReport(s, format, summary,
		session.Counted("files", summary.Files),
		session.Counted("read", summary.Read),
		session.Counted("added", summary.Added),
		session.Counted("deleted", summary.Deleted),
		session.Counted("replaced", summary.Replaced),
		session.Counted("skipped", summary.Skipped),
		session.Counted("ignored", summary.Ignored),
	)
}

func (loadCmd) Complete(name string, _ analysis.List) []string {
	switch name {
	case "as":
		return loaders.Kinds()
	case "with":
		return loaders.GroupNames()
	}
	return nil
}

func (c *loadCmd) tell(s *session.Session, summary loaders.Summary, elapsed time.Duration) {
	s.Tell("read %s from %s in %.1f s",
		output.Count(summary.Read, "quad"), output.Count(summary.Files, "file"), elapsed.Seconds())
	added := output.Count(summary.Added, "")
	rest := output.Count(max(0, summary.Read-summary.Added), "")
	if summary.Superseded == 0 {
		s.Tell("added %s; %s there already", added, rest)
	} else {
		s.Tell("added %s; %s there already or superseded", added, rest)
		s.Tell("%s gave way to a later copy, a merge or a deletion",
			output.Count(summary.Superseded, "OpenAlex record"))
	}
	tellRecords(s, summary)
	tellReplaced(s, summary.Sources)
	tellOpenAIRE(s, summary)
	hasOpenAlex := slices.ContainsFunc(summary.Kinds, func(k graph.LoadKind) bool {
		return strings.HasPrefix(k.Kind, "openalex")
	})
	if c.NeededOnly && hasOpenAlex {
		s.Tell("left out %s that nothing needs", output.Count(summary.Unneeded, "OpenAlex record"))
	}
	tellNeeded(s, summary.Needed)
	s.TellSkipped(summary)
	if summary.Skipped == 0 {
		s.Tell("skipped nothing")
	}
	for _, unasked := range summary.Without {
		s.Tell("%s: the files have more; to keep it, load them with %s", unasked.Source, unasked.Flag)
	}
	if c.Explain {
		tellPassedOver(s, summary)
	}
}

// maxShownIDs is how many of the ids that were not found are named in the summary.
const maxShownIDs = 10

// tellNeeded says how much of the list of --needed was found.
func tellNeeded(s *session.Session, ids *loaders.NeededIDs) {
	if ids == nil {
		return
	}
	listed := output.Count(ids.Listed, "listed id")
	if ids.NotFound == 0 {
		s.Tell("%s, all found", listed)
		return
	}
	shown := strings.Join(ids.NotFoundIDs[:min(ids.NotFound, maxShownIDs)], ", ")
	if ids.NotFound > maxShownIDs {
		shown += ", ... (--format json has all)"
	}
	s.Tell("%s, %s not found: %s", listed, output.Count(ids.NotFound, ""), shown)
}

// tellReplaced says what went, by source.
func tellReplaced(s *session.Session, changes []loaders.SourceChange) {
	for _, change := range changes {
		var parts []string
		if change.Replaced > 0 {
			parts = append(parts, "replaced "+output.Count(change.Replaced, "record"))
		}
		if change.Deleted > 0 || change.Whole {
			parts = append(parts, "removed "+output.Count(change.Deleted, "quad"))
		}
		if len(parts) > 0 {
			s.Tell("%s: %s", change.Source, strings.Join(parts, ", "))
		}
	}
}

func tellOpenAIRE(s *session.Session, summary loaders.Summary) {
	if len(summary.Entities) > 0 {
		s.Tell("OpenAIRE records (%s)", session.ByCause(summary.Entities))
	}
	if len(summary.Relations) > 0 {
		s.Tell("OpenAIRE relations (%s)", session.ByCause(summary.Relations))
	}
	if summary.DeletedRelations > 0 {
		s.Tell("left out %s marked as deleted", output.Count(summary.DeletedRelations, "relation"))
	}
	if summary.UnneededRelations > 0 {
		s.Tell("left out %s that no rule reads", output.Count(summary.UnneededRelations, "relation"))
	}
}

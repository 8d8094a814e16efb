// Package analysis says what the rest of the program needs to know of an analysis. Only Name is required.
package analysis

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// Analysis describes an analysis. Its parts are functions, so that a command pays only for those that it uses.
type Analysis struct {
	// Name is the one under which it keeps its graphs: the Analysis of a rules.Rule, or else the Name of its first.
	Name string
	// Rules names the graphs that it derives. No rule of a user's may take one of these names, or Name.
	Rules []string
	// Commands returns new values of its commands. A Run method may ask for the *session.Session and for the List.
	Commands func() []command.Command
	// Queries returns the queries that query --list shows.
	Queries func() []queries.Named
	// Demo returns its steps in the demo, whose sample lies in dir. Meta's RDF is loaded before them.
	Demo func(dir string) []DemoStep
	// Next has the commands that status suggests.
	Next []NextStep
	// Pages returns its pages in the workbench, which are also its sections in the report.
	Pages func(*session.Session, PageFlags) ([]web.Page, error)
	// Explainer helps why with ids and names that only this analysis knows.
	Explainer Explainer
}

// PageFlags are the settings of pages that serve and report take.
type PageFlags struct {
	Trust string `placeholder:"FILE"`
}

// Describe implements command.Describer.
func (PageFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"trust": "The bk commands' settings, for the RVK coverage; by default those of the last bk enrich.",
	}}
}

// DemoStep is a command line with a sentence on what it shows.
type DemoStep struct {
	Comment string
	Args    []string
	// Writes names the files and folders that the command writes, which a later demo may replace.
	Writes []string
}

// Step returns a step that writes no file.
func Step(comment string, args ...string) DemoStep { return DemoStep{Comment: comment, Args: args} }

// Writing returns the step with one more flag, whose value is a file or a folder that the command writes.
func (s DemoStep) Writing(flag, path string) DemoStep {
	s.Args = slices.Concat(s.Args, []string{flag, path})
	s.Writes = slices.Concat(s.Writes, []string{path})
	return s
}

// Question is what a user asks why.
type Question struct {
	// Subject, Predicate and Object are as they were typed. The last two may be empty.
	Subject, Predicate, Object string
	// Pattern has each of them as a term: an IRI if it is an id that needs no look-up, and else a literal.
	Pattern graph.Quad
}

// Explainer lets why take and show facts in the words of an analysis's own output.
type Explainer interface {
	// Patterns returns the patterns that a question can mean, or none if it is not about this analysis's data.
	Patterns(ctx context.Context, source queries.Source, question Question) ([]graph.Quad, error)
	// Names returns names for those terms of some facts, and of their evidence, that a reader would not know.
	Names(ctx context.Context, source queries.Source, facts []rules.Fact) (map[graph.Term]string, error)
}

// EachFact visits facts and their evidence, each fact before its own. Those given have the depth 0.
func EachFact(facts []rules.Fact, visit func(fact rules.Fact, depth int)) {
	for _, fact := range facts {
		visit(fact, 0)
		EachFact(fact.Evidence, func(evidence rules.Fact, depth int) { visit(evidence, depth+1) })
	}
}

// RuleFileName returns the name of the rule in a user's file, which is the name of the file without its ending.
// ok is false if the path is not that of such a file.
func RuleFileName(path string) (name string, ok bool) {
	ending := filepath.Ext(path)
	if !strings.EqualFold(ending, ".rq") && !strings.EqualFold(ending, ".sparql") {
		return "", false
	}
	return strings.TrimSuffix(filepath.Base(path), ending), true
}

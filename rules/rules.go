// Package rules is what the analyses share. An analysis has one or more rules. Each rule keeps what it derives in a
// named graph of its own, and never changes what was loaded or the graph of another analysis. Its last run is
// described in PROV-O, with its settings and the query that shows its evidence.
//
// An analysis calls Begin for a rule, asks its queries of the Derivation's Source, adds the facts that it finds, and
// calls Keep. That is all it takes for Why, Undo and States to work on the rule.
package rules

import (
	"context"
	"embed"
	"net/url"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// Env is what an analysis runs in.
type Env struct {
	// Source is what the analysis reads.
	Source queries.Source
	// Store, or else Endpoint, is where the graphs that it derives are kept. With neither, nothing is kept.
	Store    *graph.Store
	Endpoint *queries.Endpoint
	// Memory is its budget in bytes. The default is graph.DefaultMemory.
	Memory int64
	// Warn, if set, is told of each warning in the place of the context's handler (see package warning), by one
	// goroutine at a time.
	Warn func(cause, detail string)
	// Pending, if set, holds the derived graphs back until the caller commits them.
	Pending *Pending
	// Command is what a user types to run the analysis again with the same settings. It is shown when the result has
	// gone stale, and is not part of the dataset. The default is the Command of each Rule.
	Command string
}

// Context returns ctx with Warn as its handler of warnings, if Warn is set. An analysis starts by calling it.
func (env Env) Context(ctx context.Context) context.Context {
	if env.Warn == nil {
		return ctx
	}
	var mu sync.Mutex
	return warning.WithFunc(ctx, func(cause, detail string) {
		mu.Lock()
		defer mu.Unlock()
		env.Warn(cause, detail)
	})
}

// Keeps reports whether derived facts go anywhere. If not, an analysis may leave out work that only serves them.
func (env Env) Keeps() bool { return env.Store != nil || env.Endpoint != nil || env.Pending != nil }

// MissingError says that an analysis lacks its input.
type MissingError struct {
	// What names the input, in the plural, and Load the files that hold it.
	What, Load string
}

// Error implements error.
func (e *MissingError) Error() string { return "there are no " + e.What + " here; load " + e.Load }

const graphPrefix = vocab.Stemma + "rule:"

// Graph returns the IRI of a rule's graph.
func Graph(rule string) string { return graphPrefix + url.PathEscape(rule) }

func graphOf(rule string) graph.Term { return graph.IRI(Graph(rule)) }

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the queries about runs and derived facts.
func Queries() []queries.Named { return library.Named() }

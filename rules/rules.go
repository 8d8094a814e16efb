// Package rules is what the analyses share. Each rule keeps what it derives in
// a named graph of its own, and never changes what was loaded. A record of its
// run, in PROV-O, holds its settings and the query that shows its evidence.
package rules

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Env is what an analysis runs in: a Source to read, and a Store or an Endpoint
// for the graphs that it derives. With neither, nothing is kept. Memory is its
// budget in bytes, and Warn, if set, is told of each oddity.
type Env = derive.Env

// MissingError says that an analysis lacks its input, and what to load.
type MissingError = derive.MissingError

// Graph returns the IRI of a rule's graph.
func Graph(rule string) string { return derive.Graph(rule).Value() }

// Run is the record of the last run of a rule: its name, its time, the number of its facts and its settings as JSON.
type Run = derive.Record

// Runs returns the rules that have run on a source, by name.
func Runs(ctx context.Context, source queries.Source) ([]Run, error) { return derive.Runs(ctx, source) }

// Undo drops a rule's graph and the record of its run, and returns the number of facts that it held.
// The name "propagate" stands for all the rules of that analysis.
func Undo(ctx context.Context, env Env, rule string) (int64, error) {
	runs, err := derive.Runs(ctx, env.Source)
	if err != nil {
		return 0, err
	}
	var (
		names, meant []string
		count        int64
	)
	for _, run := range runs {
		names = append(names, run.Rule)
		if run.Rule == rule || rule != "" && run.Notes().Analysis == rule {
			meant = append(meant, run.Rule)
			count += run.Count
		}
	}
	if meant != nil {
		return count, derive.Drop(ctx, env, meant...)
	}
	if names == nil {
		return 0, errors.New("there is nothing to undo: no rule has run here")
	}
	return 0, fmt.Errorf("no rule named %q has run here; those that have are %s", rule, strings.Join(names, ", "))
}

package rules

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// The causes of the warnings about the age of derived graphs.
const (
	// StaleCause comes once for each stale graph.
	StaleCause = "stale result"
	// UnknownAgeCause comes once for all the graphs that lie on servers.
	UnknownAgeCause = "result of unknown age"
)

// WarnIfStale warns, through the handler of ctx, of each stale graph that a query or an update with these Reads may
// read, and of each such loaded source that is in doubt. strictDefaultGraph is that of the Engine that will answer it.
//
// It is cheap enough for each request. A server is asked only if the reads name the graph of a rule or a predicate of
// stemma's own, so that a query for a public server costs no second request.
func WarnIfStale(ctx context.Context, source queries.Source, reads []queries.Read, strictDefaultGraph bool) error {
	if !warning.Wanted(ctx) || len(reads) == 0 {
		return nil
	}
	runs, err := judgeSource(ctx, source, source.Local() || queries.OnCluster(source) || asksForDerived(reads))
	runs = slices.DeleteFunc(runs, func(r judgedRun) bool {
		return !inputs.MayRead(reads, graphOf(r.Rule), r.predicates, strictDefaultGraph)
	})
	warnOfAge(ctx, runs)
	if err != nil {
		return err
	}
	return warnOfDoubts(ctx, source, func(s doubtfulSource) bool {
		return s.mayBeRead(reads, strictDefaultGraph) || s.wasReadBy(runs)
	})
}

// asksForDerived reports whether some reads name the graph of a rule, or a predicate of stemma's own.
func asksForDerived(reads []queries.Read) bool {
	isRuleGraph := func(t graph.Term) bool { return strings.HasPrefix(t.Value(), graphPrefix) }
	isOwnTerm := func(t graph.Term) bool { return strings.HasPrefix(t.Value(), vocab.Stemma) }
	return slices.ContainsFunc(reads, func(read queries.Read) bool {
		return slices.ContainsFunc(read.Graphs, isRuleGraph) || slices.ContainsFunc(read.P, isOwnTerm)
	})
}

// warnOfAge warns of those of some runs that are stale.
func warnOfAge(ctx context.Context, runs []judgedRun) {
	var remote []string
	for _, r := range runs {
		switch {
		case r.isRemote:
			remote = append(remote, r.Rule+" ("+r.Time+")")
		case r.because != "":
			warning.Report(ctx, StaleCause, "%s", r.state().Warning())
		}
	}
	if len(remote) > 0 {
		warning.Report(ctx, UnknownAgeCause, "%s, so these derived graphs are as of their last run: %s",
			liesOnServer, strings.Join(remote, ", "))
	}
}

// warnOfAnswer warns of what puts an answer of Why in doubt: the age and the gaps of the rules that it cites or, if it
// cites none, of the rules that could have derived what was asked for.
func warnOfAnswer(ctx context.Context, runs []judgedRun, pattern graph.Quad, answer []Fact) {
	cited := map[string]bool{}
	addCited(cited, answer)
	runs = slices.DeleteFunc(slices.Clone(runs), func(r judgedRun) bool {
		if len(cited) > 0 {
			return !cited[r.Rule]
		}
		return !pattern.P.IsZero() && len(r.predicates) > 0 && !slices.Contains(r.predicates, pattern.P)
	})
	warnOfAge(ctx, runs)
	said := map[string]bool{}
	for _, r := range runs {
		for _, gap := range r.gaps {
			if !said[gap] {
				warning.Report(ctx, GapCause, "when %s ran, %s", r.Rule, gap)
			}
			said[gap] = true
		}
	}
}

func addCited(cited map[string]bool, facts []Fact) {
	for _, f := range facts {
		if f.Rule != "" {
			cited[f.Rule] = true
		}
		addCited(cited, f.Evidence)
	}
}

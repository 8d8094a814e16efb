package propagation_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// onSpark returns an environment that reads and writes a quad table with what a store holds.
func onSpark(t *testing.T, url string, store *graph.Store) rules.Env {
	endpoint := Must(queries.NewSparkEndpoint(url, QuadTable(t, store)))
	endpoint.Pin()
	t.Cleanup(func() { Check(t, endpoint.Close()) })
	return rules.Env{
		Source:   &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}},
		Endpoint: endpoint,
		Warn: func(cause, detail string) {
			if !slices.Contains([]string{"missing input", "ambiguous ORCID", "earlier rule run again"}, cause) {
				t.Errorf("%s: %s", cause, detail) // such as that facts had to pass through this process
			}
		},
	}
}

func needAllSparkTests(t *testing.T) {
	if !AllSparkTests() {
		t.Skip("it runs in make test-spark")
	}
}

// evidenceLines returns the evidence for a fact as sorted lines, each with the facts that lead to it.
func evidenceLines(ctx context.Context, source queries.Source, fact graph.Quad) (lines []string) {
	var add func(facts []rules.Fact, path string)
	add = func(facts []rules.Fact, path string) {
		for _, f := range facts {
			text := fmt.Sprint(path, f.Triple, " ", f.Rule, " ", string(f.Settings), " < ")
			lines = append(lines, text)
			add(f.Evidence, text)
		}
	}
	add(Must(rules.Why(warning.WithHandler(ctx, func(warning.Warning) {}), source, fact)), "")
	slices.Sort(lines)
	return lines
}

// requireSameEvidence asks two sources why the first fact of each of some rules is there.
func requireSameEvidence(t *testing.T, got, want queries.Source, names ...string) {
	t.Helper()
	for _, name := range names {
		text := fmt.Sprintf("CONSTRUCT { ?s ?p ?o } FROM <%s> { ?s ?p ?o } ORDER BY ?s ?o LIMIT 1", rules.Graph(name))
		fact := Collect(t, want.Triples(t.Context(), Must(queries.Parse(text, ""))))[0]
		requireSameLines(t, name, evidenceLines(t.Context(), got, fact), evidenceLines(t.Context(), want, fact))
	}
}

// everyRule returns a store in which each rule finds something, with the settings for that.
func everyRule(t *testing.T) (*graph.Store, propagation.Options) {
	dir := Shared(t, "propagation/cases/model-written")
	run := expectedRuns(t, dir)[0]
	return Store(t, dir+"/oaf"), propagation.Options{Settings: Must(propagation.ParseSettings(run.Config))}
}

func TestRulesWhyAndUndoOnSpark(t *testing.T) {
	store, opts := everyRule(t)
	spark := onSpark(t, Spark(t), store)
	want := outcome(t, local(store), opts)
	requireSameLines(t, "the run", outcome(t, spark, opts), want)
	explained := []string{"affiliation-parent"}
	if AllSparkTests() {
		explained = propagation.Names()
	}
	requireSameEvidence(t, spark.Source, local(store).Source, explained...)

	states := Must(rules.States(t.Context(), spark.Source))
	var facts int64
	for _, state := range states {
		facts += state.Facts
		if state.Facts == 0 || state.Stale {
			t.Errorf("got the state %+v", state)
		}
	}
	dropped := Must(rules.Undo(t.Context(), spark, propagation.Analysis))
	if left := keptQuads(t, spark.Source); len(states) != len(propagation.Names()) || dropped != facts || left != nil {
		t.Errorf("undoing %d rules dropped %d of %d facts, and left %q", len(states), dropped, facts, left)
	}
}

func TestRerunOnSparkChangesNothing(t *testing.T) {
	needAllSparkTests(t)
	store, opts := everyRule(t)
	spark := onSpark(t, Spark(t), store)
	opts.Rules = []string{"orcid", "country"}
	first := outcome(t, spark, opts)
	runs := Must(rules.Runs(t.Context(), spark.Source))
	requireSameLines(t, "the rerun", outcome(t, spark, opts), first)
	if again := Must(rules.Runs(t.Context(), spark.Source)); !slices.Equal(again, runs) {
		t.Errorf("the runs changed from %v to %v", runs, again)
	}
}

// checkCaseOnSpark keeps each run of a case over the graphs of the one before.
func checkCaseOnSpark(t *testing.T, url, dir, layout string) {
	spark := onSpark(t, url, Store(t, layout))
	for i, run := range expectedRuns(t, dir) {
		run.check(t, fmt.Sprint("run ", i), spark)
	}
}

func TestCasesOnSpark(t *testing.T) {
	needAllSparkTests(t)
	eachLayout(t, func(t *testing.T, dir, layout string) {
		if strings.Contains(layout, "dump-") && !strings.HasSuffix(layout, "dump-D") {
			t.Skip("the generations of the dump differ only for the loader")
		}
		checkCaseOnSpark(t, Spark(t), dir, layout)
	})
}

func TestUntidyGraphsOnSpark(t *testing.T) {
	needAllSparkTests(t)
	for seed := range uint64(2) {
		store, settings := untidyModel(t, seed)
		spark := onSpark(t, Spark(t), store)
		runs := sequenceOfRuns(seed, settings)
		dry := spark
		dry.Endpoint = nil
		requireSameLines(t, fmt.Sprintf("seed %d, dry", seed),
			outcome(t, dry, runs[seed]), outcome(t, rules.Env{Source: local(store).Source}, runs[seed]))
		for i, opts := range runs {
			requireSameLines(t, fmt.Sprintf("seed %d, run %d", seed, i),
				outcome(t, spark, opts), outcome(t, local(store), opts))
		}
	}
}

func TestCaseOnSparkWhileAWorkerDies(t *testing.T) {
	needAllSparkTests(t)
	dir := Shared(t, "propagation/cases/model-written")
	WhileAWorkerDies(t, 30, func(url string) {
		expectedRuns(t, dir)[0].check(t, "the run", onSpark(t, url, Store(t, dir+"/oaf")))
	})
}

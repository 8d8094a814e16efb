package queries_test

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// tableOf returns a quad table on Spark that holds what a store does.
func tableOf(t *testing.T, store *graph.Store) *queries.Endpoint {
	return tableAt(t, testenv.QuadTable(t, store))
}

func tableAt(t *testing.T, dir string) *queries.Endpoint {
	table := testenv.Must(queries.NewSparkEndpoint(testenv.Spark(t), dir))
	table.Pin()
	t.Cleanup(func() { testenv.Check(t, table.Close()) })
	return table
}

// twins is the same data in a store and on Spark.
type twins struct{ local, spark *queries.Engine }

func twinsOf(t *testing.T, store *graph.Store) twins {
	return twins{local: localEngine(store), spark: &queries.Engine{Endpoints: []*queries.Endpoint{tableOf(t, store)}}}
}

// outcome is the answer to a query, and its warnings.
type outcome struct {
	rows, warnings []string
	// leftCluster says that a guard has failed.
	leftCluster bool
}

func outcomeOf(t *testing.T, e *queries.Engine, q *queries.Query) (o outcome) {
	t.Helper()
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) {
		if w.Cause == sparksql.SlowCause {
			o.leftCluster = true
		} else {
			o.warnings = append(o.warnings, w.Cause)
		}
	})
	for r, err := range e.Select(ctx, q) {
		if err != nil {
			t.Fatalf("%v\n%s\n%v", q, testenv.Must(e.Explain(t.Context(), q)), err)
		}
		o.rows = append(o.rows, fmt.Sprint(r))
	}
	return o
}

// agree requires the same solutions of both, and returns the outcome on Spark.
func (w twins) agree(t *testing.T, q *queries.Query, ordered bool) outcome {
	t.Helper()
	got, want := outcomeOf(t, w.spark, q), outcomeOf(t, w.local, q)
	if !ordered {
		slices.Sort(got.rows)
		slices.Sort(want.rows)
	}
	if !slices.Equal(got.rows, want.rows) {
		t.Errorf("%v\n%.1500s\ngot %d rows, want %d; first difference: %s", q,
			testenv.Must(w.spark.Explain(t.Context(), q)), len(got.rows), len(want.rows),
			firstDifference(got.rows, want.rows))
	}
	return got
}

func firstDifference(got, want []string) string {
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			return fmt.Sprintf("\n got %.3000s\nwant %.3000s", got[i], want[i])
		}
	}
	return "their number"
}

// isOneStatement reports whether the plan of q has no other step than one on the cluster.
func isOneStatement(ctx context.Context, e *queries.Engine, q *queries.Query) bool {
	plan := testenv.Must(e.Explain(ctx, q))
	steps := 0
	for _, line := range strings.Split(plan, "\n")[1:] {
		const figures = 12
		if len(line) > figures && line[figures-1] != ' ' {
			steps++
		}
	}
	return steps == 1 && strings.Contains(plan, "on the cluster")
}

// someOnSpark returns the first number in CI, and the second under make test-spark.
func someOnSpark(few, all int) int {
	if testenv.AllSparkTests() {
		return all
	}
	return few
}

func TestSparkConforms(t *testing.T) {
	conform(t, "table", twinsOf(t, storeOf(t, library[:]...)).spark)
	if !testenv.AllSparkTests() {
		return
	}
	first, second := storeOf(t, library[0]), storeOf(t, library[1])
	mixed := twinsOf(t, second).spark
	mixed.Stores = []*graph.Store{first}
	conform(t, "store and table", mixed)
	overlapping := remoteEngine(serve(t, protocol(localEngine(first, second))))
	overlapping.Endpoints = append(overlapping.Endpoints, tableOf(t, first))
	conform(t, "server and table", overlapping)
}

func TestSparkAgreesOnRandomQueries(t *testing.T) {
	for seed := range uint64(someOnSpark(1, int(*seeds))) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 5))
			w := &writer{Rand: r, nodes: []int{4, 7}[seed%2]}
			quads := randomQuads(r, w.nodes, 6*w.nodes)
			store := testenv.Store(t)
			testenv.Add(t, store, quads)
			both := twinsOf(t, store)
			both.local.StrictDefaultGraph = seed%5 == 4
			both.spark.StrictDefaultGraph = seed%5 == 4
			// Most random queries have no answer, and each takes a job. So only some of those run.
			for asked := 0; asked < someOnSpark(15, 50); {
				text := w.selection(1 + r.IntN(2))
				q, err := queries.Parse(text, "")
				if err != nil || !q.ReadsDataset() {
					continue
				}
				size := len(lines(t, both.local, q))
				if size > 2000 || size == 0 && r.IntN(6) > 0 {
					continue
				}
				asked++
				both.agree(t, q, strings.Contains(text[strings.LastIndex(text, "}"):], "ORDER BY"))
			}
		})
	}
}

// TestSparkPassesW3C logs the share of the tests that run wholly on the cluster, which docs/spark.md gives.
func TestSparkPassesW3C(t *testing.T) {
	testenv.Spark(t)
	tables := map[string]*queries.Endpoint{} // by their data
	var tests, ran, withData, whole int
	check := func(inner *testing.T, entry testenv.Resource) {
		action, q, ordered := queryOf(inner, entry)
		quads := dataset(inner, action)
		if tables[fmt.Sprint(quads)] == nil {
			tables[fmt.Sprint(quads)] = tableOf(t, strictEngine(inner, action).Stores[0])
		}
		e := &queries.Engine{Endpoints: []*queries.Endpoint{tables[fmt.Sprint(quads)]}, StrictDefaultGraph: true}
		withServices(inner, e, action)
		watched := &watchedSource{Source: e}
		checkAnswer(inner, watched, q, entry, ordered)
		ran++
		if !q.ReadsDataset() {
			return
		}
		withData++
		if !watched.leftCluster && q.Form() != queries.Describe && isOneStatement(inner.Context(), e, q) {
			whole++
		} else {
			inner.Log("partly here")
		}
	}
	for _, manifest := range []string{"sparql10/manifest.ttl", "sparql11/manifest-sparql11-query.ttl"} {
		file := graph.IRI(testenv.FileURL(testenv.Shared(t, "w3c/sparql/"+manifest)))
		testenv.EachEntry(t, file, func(_, entry testenv.Resource) {
			if testenv.LocalName(entry.One("type").Value()) != "QueryEvaluationTest" {
				return
			}
			tests++
			if tests%someOnSpark(40, 1) == 0 {
				folder := filepath.Base(filepath.Dir(strings.Split(entry.Value(), "#")[0]))
				t.Run(folder+"/"+testenv.LocalName(entry.Value()), func(t *testing.T) { check(t, entry) })
			}
		})
	}
	t.Logf("%d of %d tests ran; %d read data, and %d of those ran wholly on the cluster", ran, tests, withData, whole)
	if whole < withData/2 {
		t.Error("fewer than half ran wholly on the cluster")
	}
}

// watchedSource notes whether a guard has failed.
type watchedSource struct {
	queries.Source
	leftCluster bool
}

func (w *watchedSource) watch(ctx context.Context) context.Context {
	return warning.WithHandler(ctx, func(reported warning.Warning) {
		w.leftCluster = w.leftCluster || reported.Cause == sparksql.SlowCause
	})
}

func (w *watchedSource) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	return w.Source.Select(w.watch(ctx), q)
}

func (w *watchedSource) Ask(ctx context.Context, q *queries.Query) (bool, error) {
	return w.Source.Ask(w.watch(ctx), q)
}

func (w *watchedSource) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	return w.Source.Triples(w.watch(ctx), q)
}

package propagation_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func local(store *graph.Store) rules.Env {
	return rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
}

func line(a propagation.Addition) string {
	text := strings.Join([]string{a.Procedure, a.Subject, a.Predicate, a.Object}, " ")
	if a.AuthorRank != nil {
		text += fmt.Sprint(" ", *a.AuthorRank)
	}
	return text
}

// added runs rules and returns their additions, sorted.
func added(t *testing.T, env rules.Env, opts propagation.Options) (lines []string) {
	t.Helper()
	opts.Row = func(a propagation.Addition) error {
		lines = append(lines, line(a))
		return nil
	}
	_, err := propagation.Propagate(t.Context(), env, opts)
	Check(t, err)
	slices.Sort(lines)
	return lines
}

func same(t *testing.T, what string, got, want []string) {
	t.Helper()
	only := func(these, not []string) string {
		return strings.Join(
			slices.DeleteFunc(slices.Clone(these), func(l string) bool { return slices.Contains(not, l) }), "\n",
		)
	}
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %d additions, want %d\nunwanted:\n%s\nmissing:\n%s",
			what, len(got), len(want), only(got, want), only(want, got))
	}
}

// expectedRun is one run of a case.
type expectedRun struct {
	Procedures []string
	Config     json.RawMessage
	Added      []propagation.Addition
}

func expectedRuns(t *testing.T, dir string) []expectedRun {
	var expected struct{ Runs []expectedRun }
	Check(t, json.Unmarshal(Must(os.ReadFile(filepath.Join(dir, "expected.json"))), &expected))
	return expected.Runs
}

func (run expectedRun) check(t *testing.T, what string, env rules.Env) {
	t.Helper()
	var want []string
	for _, a := range run.Added {
		want = append(want, line(a))
	}
	opts := propagation.Options{Rules: run.Procedures, Settings: Must(propagation.ParseSettings(run.Config))}
	isOfStandIn := func(l string) bool { return strings.Contains(strings.Fields(l)[1], "standin_____") }
	same(t, what, slices.DeleteFunc(added(t, env, opts), isOfStandIn), want)
}

// checkCase runs each run of a case dry, and then kept over the graphs of the one before.
func checkCase(t *testing.T, env rules.Env, dir string) {
	for i, run := range expectedRuns(t, dir) {
		run.check(t, fmt.Sprint("run ", i, ", dry"), rules.Env{Source: env.Source})
		run.check(t, fmt.Sprint("run ", i), env)
		checkEvidence(t, env.Source)
	}
}

// checkEvidence asks why each derived fact is there.
func checkEvidence(t *testing.T, source queries.Source) {
	t.Helper()
	q := Must(
		queries.Parse(`CONSTRUCT { ?s ?p ?o } { GRAPH stemma:runs { ?run prov:generated ?g } GRAPH ?g { ?s ?p ?o } }`,
			""),
	)
	var check func(f rules.Fact)
	check = func(f rules.Fact) {
		if f.Rule != "" &&
			!slices.ContainsFunc(f.Evidence, func(e rules.Fact) bool { return e.Triple.P.Value() != vocab.RDFType }) {
			t.Errorf("%v has no evidence", f.Triple)
		}
		for _, e := range f.Evidence {
			check(e)
		}
	}
	for _, fact := range Collect(t, source.Triples(t.Context(), q)) {
		facts, err := rules.Why(t.Context(), source, fact)
		Check(t, err)
		check(facts[0])
	}
}

func eachLayout(t *testing.T, run func(t *testing.T, dir, layout string)) {
	cases := Must(filepath.Glob(Shared(t, "propagation/cases/*/*")))
	cases = slices.DeleteFunc(cases,
		func(path string) bool { return filepath.Ext(path) != "" || filepath.Base(path) == "intermediate" })
	if len(cases) == 0 {
		t.Fatal("there are no cases")
	}
	for _, layout := range cases {
		dir := filepath.Dir(layout)
		t.Run(filepath.Base(dir)+"/"+filepath.Base(layout), func(t *testing.T) { run(t, dir, layout) })
	}
}

func TestCases(t *testing.T) {
	eachLayout(t, func(t *testing.T, dir, layout string) { checkCase(t, local(Store(t, layout)), dir) })
}

func onServer(t *testing.T, server *Virtuoso, store *graph.Store) rules.Env {
	var text bytes.Buffer
	for _, q := range Collect(t, All(store)) {
		text.Write(append(q.Append(nil), " .\n"...))
	}
	server.Clear(t)
	server.LoadNQuads(t, text.Bytes())
	endpoint := Must(queries.NewEndpoint(server.URL, queries.Credentials{}))
	return rules.Env{Source: &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}, Endpoint: endpoint}
}

func TestCasesOnVirtuoso(t *testing.T) {
	Shared(t, "")
	server := StartVirtuoso(t)
	eachLayout(t, func(t *testing.T, dir, layout string) { checkCase(t, onServer(t, server, Store(t, layout)), dir) })
}

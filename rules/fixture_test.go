package rules_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/mapping"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// fixture is a store with the means to change it and to look at it.
type fixture struct {
	*testing.T
	store  *graph.Store
	engine *queries.Engine
	env    rules.Env
}

func newFixture(t *testing.T, texts ...string) *fixture {
	store := Store(t)
	engine := &queries.Engine{Stores: []*graph.Store{store}}
	f := &fixture{T: t, store: store, engine: engine, env: rules.Env{Source: engine, Store: store}}
	f.load(texts...)
	return f
}

func metaRow(number int, pid string) string {
	return fmt.Sprintf("id,title,type,venue\nomid:br/060%d %s,Moss,book,\n", number, pid)
}

func work(number int, doi string) string {
	return fmt.Sprintf(`{"id":"https://openalex.org/W%d","title":"Moss","ids":{"doi":%q}}`+"\n", number, doi)
}

func relation(source, name, target string) string {
	id := func(short string) string { return strings.Replace(short, "|", "|invented____::", 1) }
	return fmt.Sprintf(`{"source":%q,"relClass":%q,"target":%q}`+"\n", id(source), name, id(target))
}

const product = `{"id":"50|invented____::data","type":"dataset","mainTitle":"Ferns","subjects":[{"subject":` +
	`{"scheme":"keyword","value":"ferns"}}]}` + "\n"

func (f *fixture) load(texts ...string) {
	f.Helper()
	for _, text := range texts {
		_, err := loaders.Load(f.Context(), f.store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(text)})
		Check(f, err)
	}
}

func (f *fixture) update(text string) {
	f.Helper()
	_, err := f.engine.Update(f.Context(), Must(queries.ParseUpdate(text, "")))
	Check(f, err)
}

// ownRules are users' rules, by name.
var ownRules = map[string]string{
	"linked":   `CONSTRUCT { ?s <urn:x:linked> true } WHERE { GRAPH <urn:stemma:rule:map> { ?s ?p ?o } }`,
	"funded":   `CONSTRUCT { ?s <urn:x:funded> true } WHERE { ?s oaf:isProducedBy ?o }`,
	"typed":    `CONSTRUCT { ?s <urn:x:typed> true } WHERE { ?s a ?class }`,
	"chained":  `CONSTRUCT { ?s <urn:x:next> ?z } WHERE { ?s <urn:x:next>+ ?o . ?o <urn:x:after> ?z }`,
	"stamped":  `CONSTRUCT { <urn:x:a> <urn:x:at> ?now } WHERE { BIND(NOW() AS ?now) }`,
	"compare":  `CONSTRUCT { ?s <urn:x:titled> true } WHERE { ?s dcterms:title ?title }`,
	"doubling": `CONSTRUCT { ?s <urn:x:linked> true } WHERE { ?s stemma:mappedTo ?o }`,
}

func ownRule(name string) propagation.Options {
	q := Must(queries.Parse(ownRules[name], ""))
	return propagation.Options{Own: []propagation.Construct{{Name: name, Query: q}}}
}

// analyse runs the analysis of a rule.
func analyse(ctx context.Context, env rules.Env, rule string) (err error) {
	switch rule {
	case mapping.MapRule:
		_, err = mapping.Map(ctx, env, mapping.MapOptions{})
	case mapping.MultimappedRule:
		_, err = mapping.Multimapped(ctx, env, mapping.MultimappedOptions{})
	case mapping.UnmappedRule:
		_, err = mapping.Unmapped(ctx, env, mapping.UnmappedOptions{NoSources: true})
	case comparison.Rule:
		opts := comparison.Options{Analysis: comparison.DefaultAnalyses()[0]}
		err = comparison.Mapped(ctx, env, opts, func(comparison.Pair) error { return nil })
	default:
		opts := propagation.Options{Rules: []string{rule}}
		if ownRules[rule] != "" {
			opts = ownRule(rule)
		}
		_, err = propagation.Propagate(ctx, env, opts)
	}
	return err
}

func (f *fixture) run(names ...string) {
	f.Helper()
	for _, name := range names {
		Check(f, analyse(f.Context(), f.env, name))
	}
}

// rows returns the solutions of a query as sorted lines of values.
func rows(t *testing.T, source queries.Source, query string) (lines []string) {
	t.Helper()
	for row, err := range source.Select(t.Context(), Must(queries.Parse(query, ""))) {
		Check(t, err)
		var values []string
		for _, term := range row {
			values = append(values, term.Value())
		}
		lines = append(lines, strings.Join(values, " "))
	}
	slices.Sort(lines)
	return lines
}

func factsOf(t *testing.T, source queries.Source, rule string) []string {
	t.Helper()
	return rows(t, source, "SELECT ?s ?p ?o { GRAPH <"+rules.Graph(rule)+"> { ?s ?p ?o } }")
}

func (f *fixture) state(rule string) rules.State {
	f.Helper()
	states := Must(rules.States(f.Context(), f.engine))
	i := slices.IndexFunc(states, func(s rules.State) bool { return s.Rule == rule })
	if i < 0 {
		f.Fatalf("%s has not run", rule)
	}
	return states[i]
}

// expectStale checks that just these rules are stale, in the order of their names.
func (f *fixture) expectStale(want ...string) {
	f.Helper()
	var got, reasons []string
	for _, s := range Must(rules.States(f.Context(), f.engine)) {
		if s.Stale {
			got = append(got, s.Rule)
			reasons = append(reasons, s.Because)
		}
	}
	if !slices.Equal(got, want) {
		f.Errorf("stale: %q, want %q; the reasons are %q", got, want, reasons)
	}
}

// warnings returns the details of the warnings that a task gives, one to a line.
func (f *fixture) warnings(task func(context.Context)) string {
	var log warning.Log
	task(warning.WithHandler(f.Context(), log.Add))
	var details []string
	for _, w := range log.Kept() {
		details = append(details, w.Detail)
	}
	return strings.Join(details, "\n")
}

func (f *fixture) warningsFor(query string, strict bool) string {
	reads := Must(queries.Parse(query, "")).Reads()
	return f.warnings(func(ctx context.Context) { Check(f, rules.WarnIfStale(ctx, f.engine, reads, strict)) })
}

func expect[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

package comparison

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
	"github.com/stemma-graph/stemma/rules/mapping"
)

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the queries that this package runs, and one that counts its grades.
func Queries() []queries.Named { return library.Named() }

// Rule is the rule, and the analysis, whose graph Mapped keeps.
const Rule = "compare"

// Mapped grades the links of the rule "map", with Meta as the origin, OpenAlex as the target and dates by their year.
// It maps first unless the links are there and fresh. It gives the rows, the worst first, and then keeps the grades as
// the graph of the rule "compare".
func Mapped(ctx context.Context, env rules.Env, opts Options, row func(Pair) error) error {
	ctx = env.Context(ctx)
	if !env.Keeps() {
		return gradeLinks(ctx, env, opts, row)
	}
	return rules.Together(ctx, env, func(env rules.Env) error { return gradeLinks(ctx, env, opts, row) })
}

// mappedRule returns the description of Rule.
func mappedRule() rules.Rule {
	rule := rules.Rule{
		Name:     Rule,
		Command:  "stemma compare --mapped",
		Evidence: library.Text("compare-evidence"),
		// These have titles too, but of neither Meta's resources nor OpenAlex's records.
		Unrelated: []string{openaire.Graph, openaire.InferredGraph, vocab.Stemma + "marc", vocab.Stemma + "file:"},
	}
	for _, name := range properties {
		rule.Predicates = append(rule.Predicates, vocab.Stemma+name)
	}
	return rule
}

func gradeLinks(ctx context.Context, env rules.Env, opts Options, row func(Pair) error) error {
	settings := struct {
		Options
		ModelDigest string `json:"model,omitempty"`
	}{opts, opts.Model.digest()}
	run, err := rules.Begin(ctx, env, mappedRule(), settings)
	if err != nil {
		return err
	}
	defer run.Close()
	budget := derive.SortingBudget(ctx, env.Memory)
	budget.Free /= 2 // the links are sorted at the same time
	g := &grader{opts: opts, run: run, sorter: budget.NewSorter()}
	defer g.sorter.Close()
	if err := eachLinked(ctx, env, run, func(l linked) error { return g.add(ctx, l) }); err != nil {
		return err
	}
	if err := g.flush(ctx); err != nil {
		return err
	}
	if g.count == 0 {
		return &rules.MissingError{
			What: "links from Meta to OpenAlex",
			Load: "OpenAlex records that share a PID with Meta's resources",
		}
	}
	if err := g.eachPair(ctx, row); err != nil {
		return err
	}
	return rules.Keep(ctx, env, run)
}

// linked is a resource with the ids of its OpenAlex records.
type linked struct {
	iri string
	ids []string
}

// eachLinked visits the links of the rule "map", which it brings up to date, and makes them the input of run.
func eachLinked(ctx context.Context, env rules.Env, run *rules.Derivation, visit func(linked) error) error {
	states, err := env.States(ctx)
	if err != nil {
		return err
	}
	var last rules.State
	if i := slices.IndexFunc(states, func(s rules.State) bool { return s.Rule == mapping.MapRule }); i >= 0 {
		last = states[i]
	}
	if last.Facts > 0 && !last.Stale {
		for _, gap := range last.Gaps {
			warning.Report(ctx, rules.GapCause, "%s", gap)
		}
		return eachKeptLink(ctx, env.Memory, run.Source(), visit)
	}
	var opts mapping.MapOptions
	_ = json.Unmarshal([]byte(last.Settings), &opts.Options) // without an earlier run there are none
	opts.Row = func(table mapping.Table, cells ...string) error {
		if table != mapping.MappedTable && table != mapping.MultiMappedTable {
			return nil
		}
		iri := cells[0]
		if rest, ok := strings.CutPrefix(iri, "omid:"); ok {
			iri = vocab.Meta + rest
		}
		return visit(linked{iri, strings.Fields(cells[1])})
	}
	run.BuildOn(mapping.MapRule)
	env.Command = "" // it is that of compare, not of map
	_, err = mapping.Map(ctx, env, opts)
	return err
}

func eachKeptLink(ctx context.Context, memory int64, source queries.Source, visit func(linked) error) error {
	var ids []string
	feed := derive.Feed{
		Source: source,
		Query:  library.Query("compare-links"),
		Take:   func(values []string) { ids = append(ids, strings.TrimPrefix(values[0], vocab.OpenAlex)) },
	}
	return derive.Gather(ctx, memory, []derive.Feed{feed}, func(iri string) error {
		// The ids come in the order of their text. With the shorter first, that is the order of their numbers.
		slices.SortStableFunc(ids, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
		l := linked{iri, ids}
		ids = nil
		return visit(l)
	})
}

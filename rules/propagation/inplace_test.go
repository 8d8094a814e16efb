package propagation_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// ownRules repeat loaded facts, build on each other and on built-in rules, name their graphs, and leave the predicate
// open.
var ownRules = [][2]string{
	{"funded", `CONSTRUCT { ?s <urn:x:funded> true ; oaf:country country:IT } WHERE { ?s oaf:isProducedBy ?o }`},
	{"loaded", `CONSTRUCT { ?s <urn:x:funded> true, false } FROM stemma:openAIRE WHERE { ?s oaf:community ?o }`},
	{"mirrored", `CONSTRUCT { ?o ?p ?s } WHERE { ?s <urn:x:funded> true ; ?p ?o . ?o <urn:x:funded> true }`},
}

// untidyModel returns a store with a seeded graph, and its settings. Beside what the model knows, the store has
// statements that are marked as inferred, some of them twice, and others in the default graph.
func untidyModel(t *testing.T, seed uint64) (*graph.Store, propagation.Settings) {
	m, store := newModel(seed), Store(t)
	Must(loaders.Load(t.Context(), store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(m.dump.String())}))
	loaded := Collect(t, All(store))
	var more []graph.Quad
	for _, q := range loaded {
		other := loaded[m.random.IntN(len(loaded))]
		if other.P == q.P {
			q.O = other.O
		}
		switch m.random.IntN(8) {
		case 0, 1:
			q.G = graph.IRI(vocab.Stemma + "openAIREInferred")
		case 2:
			q = graph.Quad{S: q.S, P: graph.IRI("urn:x:funded"), O: graph.Typed("false", vocab.XSDBoolean)}
		}
		more = append(more, q)
	}
	Add(t, store, more)
	return store, Must(propagation.ParseSettings(Must(json.Marshal(m.config))))
}

// outcome runs some rules, and returns all that a user would be told, and what is kept then.
func outcome(t *testing.T, env rules.Env, opts propagation.Options) (lines []string) {
	t.Helper()
	var own []string // come in any order
	opts.Row = func(a propagation.Addition) error {
		if slices.Contains(propagation.Names(), a.Procedure) {
			lines = append(lines, line(a))
		} else {
			own = append(own, line(a))
		}
		return nil
	}
	counts, err := propagation.Propagate(t.Context(), env, opts)
	if missing := new(rules.MissingError); !errors.As(err, &missing) {
		Check(t, err)
	}
	slices.Sort(own)
	return slices.Concat(lines, own, []string{fmt.Sprint(counts, err)}, keptQuads(t, env.Source))
}

// keptQuads returns the quads outside the loaded graphs, sorted. What may differ in a run is left out.
func keptQuads(t *testing.T, source queries.Source) (lines []string) {
	t.Helper()
	q := Must(queries.Parse(`SELECT ?s ?p ?o ?g {
		GRAPH ?g { ?s ?p ?o }
		FILTER(?g NOT IN (stemma:openAIRE, stemma:openAIREInferred))
		FILTER(?p NOT IN (stemma:digest, stemma:tableBasis, prov:endedAtTime))
	}`, ""))
	for row, err := range source.Select(t.Context(), q) {
		Check(t, err)
		lines = append(lines, fmt.Sprint(row))
	}
	slices.Sort(lines)
	return lines
}

func requireSameLines(t *testing.T, what string, got, want []string) {
	t.Helper()
	for i := range max(len(got), len(want)) {
		if i >= len(got) || i >= len(want) || got[i] != want[i] {
			t.Fatalf("%s: from line %d on, got %.900q, want %.900q",
				what, i, got[i:min(i+2, len(got))], want[i:min(i+2, len(want))])
		}
	}
}

// sequenceOfRuns returns runs that follow each other: all rules, then users' rules, then one rule with other settings.
func sequenceOfRuns(seed uint64, settings propagation.Settings) []propagation.Options {
	all := propagation.Options{Settings: settings, IgnoreInferred: seed%3 == 1}
	own := all
	for _, rule := range ownRules {
		own.Own = append(own.Own, propagation.Construct{Name: rule[0], Query: Must(queries.Parse(rule[1], ""))})
	}
	names := propagation.Names()
	one := propagation.Options{Rules: []string{names[int(seed+2)%len(names)]}, IgnoreInferred: all.IgnoreInferred}
	firstOwn := own
	firstOwn.Own = own.Own[:1]
	return []propagation.Options{all, own, one, firstOwn}
}

func TestRulesInPlaceGiveWhatTheyGiveHere(t *testing.T) {
	fired := map[string]bool{}
	for seed := range uint64(6) {
		store, settings := untidyModel(t, seed)
		cluster := newStandIn(t, copyOf(t, store))
		runs := sequenceOfRuns(seed, settings)
		dry := runs[seed%2]
		requireSameLines(t, fmt.Sprintf("seed %d, dry", seed),
			outcome(t, rules.Env{Source: cluster}, dry), outcome(t, rules.Env{Source: local(store).Source}, dry))
		for i, opts := range runs {
			want := outcome(t, local(store), opts)
			requireSameLines(t, fmt.Sprintf("seed %d, run %d", seed, i), outcome(t, cluster.env(), opts), want)
			requireSameLines(t, fmt.Sprintf("seed %d, stale after run %d", seed, i),
				staleRules(t, cluster), staleRules(t, local(store).Source))
			for _, text := range want {
				fired[strings.Fields(text)[0]] = true
			}
		}
		for name := range cluster.added {
			if name.Value() != vocab.Stemma+"runs" {
				t.Errorf("seed %d: facts of %v passed through the caller", seed, name)
			}
		}
	}
	for _, name := range append(propagation.Names()[1:], "funded", "loaded", "mirrored") {
		if !fired[name] {
			t.Errorf("the rule %s never added anything", name)
		}
	}
}

func TestCasesInPlace(t *testing.T) {
	eachLayout(t, func(t *testing.T, dir, layout string) {
		checkCase(t, newStandIn(t, Store(t, layout)).env(), dir)
	})
}

func TestRerunInPlaceCommitsOnlyWhatDiffers(t *testing.T) {
	store, settings := untidyModel(t, 1)
	cluster := newStandIn(t, store)
	opts := propagation.Options{Settings: settings}
	first := outcome(t, cluster.env(), opts)
	requireSameLines(t, "a rerun", outcome(t, cluster.env(), opts), first)
	if cluster.commits != 1 {
		t.Errorf("a run and a rerun made %d commits", cluster.commits)
	}
	term := graph.IRI("urn:x:edit")
	Add(t, store, []graph.Quad{{S: term, P: term, O: term, G: graph.IRI(rules.Graph("country"))}})
	requireSameLines(t, "a rerun after an edit", outcome(t, cluster.env(), opts), first)
}

// staleRules returns the names of the rules whose graphs are stale.
func staleRules(t *testing.T, source queries.Source) (names []string) {
	for _, state := range Must(rules.States(t.Context(), source)) {
		if state.Stale {
			names = append(names, state.Rule)
		}
	}
	return names
}

func TestATableTellsWhichGraphsAreStale(t *testing.T) {
	store, settings := untidyModel(t, 1)
	cluster := newStandIn(t, store)
	all := sequenceOfRuns(0, settings)[1]
	all.Rules = propagation.Names()
	all.Own = all.Own[:1]
	run := func(opts propagation.Options) { Must(propagation.Propagate(t.Context(), cluster.env(), opts)) }
	edit := func(name string) {
		term := graph.IRI("urn:x:edit")
		Add(t, store, []graph.Quad{{S: term, P: term, O: term, G: graph.IRI(name)}})
	}
	afterProject := "community-project community-relation funded"
	for _, c := range []struct {
		what   string
		change func()
		want   string
	}{
		{"nothing", func() {}, ""},
		{"an edit", func() { edit(rules.Graph("project")) }, afterProject + " project"},
		{"other settings", func() {
			oneWay := Must(propagation.ParseSettings([]byte("supplementRelations: [isSupplementTo]")))
			run(propagation.Options{Rules: []string{"project"}, Settings: oneWay})
		}, afterProject},
		{
			"new data", func() { edit("urn:x:data") },
			"affiliation-parent affiliation-repository community-organization community-project community-relation " +
				"country funded participation-parent project",
		},
	} {
		run(all)
		if stale := staleRules(t, cluster); stale != nil {
			t.Errorf("before %s, %v are stale", c.what, stale)
		}
		c.change()
		if got := strings.Join(staleRules(t, cluster), " "); got != c.want {
			t.Errorf("after %s: got %q, want %q", c.what, got, c.want)
		}
	}
	run(all)
	if stale := staleRules(t, cluster); stale != nil {
		t.Errorf("after a rerun that found the same facts, %v are stale", stale)
	}
}

func TestARuleThatFailsInPlaceKeepsNothing(t *testing.T) {
	store, settings := untidyModel(t, 1)
	cluster := newStandIn(t, store)
	cluster.failing = graph.IRI(rules.Graph("community-relation"))
	_, err := propagation.Propagate(t.Context(), cluster.env(), propagation.Options{Settings: settings})
	if kept := keptQuads(t, cluster); !errors.Is(err, errStandIn) || kept != nil {
		t.Errorf("got %v, and kept %q", err, kept)
	}
}

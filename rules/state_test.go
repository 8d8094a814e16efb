package rules_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var moss = []string{metaRow(1, "doi:10.5555/moss"), work(1, "10.5555/moss") + work(2, "10.5555/fern")}

const editLinks = `DELETE { GRAPH ?g { ?s stemma:mappedTo ?o } } INSERT { GRAPH ?g { ?s stemma:mappedTo openalex:W9 } }
	WHERE { GRAPH ?g { ?s stemma:mappedTo ?o } }`

func TestOnlyItsOwnInputsMakeAGraphStale(t *testing.T) {
	f := newFixture(t, moss...)
	f.load(work(3, "10.5555/moss"))
	f.run("map", "multimapped", "unmapped", "compare", "linked")
	f.expectStale()

	f.load(moss...)
	f.load(product, relation("40|grant", "produces", "50|paper"), "003@ $0123\n021A $aMoss\n045R $aWL 5000\n")
	f.update(`INSERT DATA { <urn:x:a> a foaf:Person ; foaf:name "A" . GRAPH <urn:x:g> { <urn:x:a> a <urn:x:Kind> } }`)
	f.run("funded", "map")
	f.expectStale("compare") // a name may be that of a publisher
	f.run("compare")

	f.load(metaRow(2, "doi:10.5555/fern"))
	f.expectStale("compare", "linked", "map", "multimapped", "unmapped")
	expect(t, "map", f.state("map").Because, "its input has changed: Meta's CSV rows")
	expect(t, "linked", f.state("linked").Because, "it builds on the stale graph of map (stemma map)")

	f.run("compare")
	f.expectStale("linked", "multimapped", "unmapped")
	expect(t, "the links that were graded", len(rows(t, f.engine, "SELECT ?s { ?s stemma:pairGrade ?o }")), 3)
}

func TestADoubtAboutASourceReachesWhatWasDerivedFromIt(t *testing.T) {
	f := newFixture(t, moss...)
	f.load(work(3, "10.5555/moss"))
	f.run("map")
	f.load(moss...) // two of the three Works, as in a release that has dropped one
	f.expectStale()

	var log warning.Log
	ctx := warning.WithHandler(t.Context(), log.Add)
	q := Must(queries.Parse("SELECT * { GRAPH <urn:stemma:rule:map> { ?s ?p ?o } }", ""))
	Check(t, rules.WarnIfStale(ctx, f.engine, q.Reads(), false))
	expect(t, "warnings of the doubt", log.Counts()[rules.DoubtCause], 1)
}

func TestDataThatWasAbsentCounts(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("funded", "multimapped")
	f.load(relation("40|grant", "produces", "50|paper"))
	f.expectStale("funded")
	f.load("omid,openalex_id,type\nomid:br/0601,W1 W2,book\n")
	f.expectStale("funded", "multimapped")
}

func TestRerunRestoresAndRenews(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("map")
	links := factsOf(t, f.engine, "map")
	f.update(editLinks)
	expect(t, "the reason", f.state("map").Because, "it was edited after the rule ran")
	f.run("map")
	expect(t, "the links are back", slices.Equal(factsOf(t, f.engine, "map"), links), true)

	f.load(work(3, "10.5555/reed"))
	f.expectStale("map")
	f.run("map") // it finds the same links
	f.expectStale()
}

func TestRulesThatNeverSettle(t *testing.T) {
	f := newFixture(t, moss...)
	f.update(`INSERT DATA { <urn:x:a> <urn:x:next> <urn:x:b> . <urn:x:b> <urn:x:after> <urn:x:c> }`)
	f.run("typed", "chained", "stamped", "map")
	f.expectStale("chained", "stamped") // a path sees the rule's own graph
	expect(t, "the age of NOW is unknown", f.state("stamped").AgeUnknown, true)
}

func TestALaterOwnRuleIsNoInputOfAnEarlierOne(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("map", "linked")
	f.update(`INSERT DATA { <urn:x:a> stemma:mappedTo <urn:x:b> }`)
	f.run("doubling")
	f.expectStale()
	f.run("linked", "doubling")
	f.expectStale()
	Must(rules.Undo(t.Context(), f.env, "linked"))
	f.expectStale("doubling") // it left out what the other had
}

func TestPropagationBringsItsChainUpToDate(t *testing.T) {
	f := newFixture(t, product, relation("50|data", "IsSupplementTo", "50|paper"))
	f.load(relation("40|a", "produces", "50|paper"))
	settings := Must(propagation.ParseSettings([]byte(`trust: "0.5"`)))
	f.env.Command = "stemma propagate -c mine.yaml"
	Must(propagation.Propagate(t.Context(), f.env, propagation.Options{Rules: []string{"project"}, Settings: settings}))
	f.load(relation("40|b", "produces", "50|paper"))

	f.env.Command = "another"
	later := propagation.Options{Rules: []string{"community-project"}}
	later.Settings = Must(propagation.ParseSettings([]byte(`projectCommunities: {"40|invented____::b": [dariah]}`)))
	counts := Must(propagation.Propagate(t.Context(), f.env, later))
	expect(t, "memberships through the new project", counts[0].Added, 1)
	f.expectStale()
	project := f.state("project")
	expect(t, "its facts", project.Facts, 2)
	expect(t, "its settings stay", strings.Contains(project.Settings, `"trust":"0.5"`), true)
	expect(t, "its command", project.Command, "stemma propagate -c mine.yaml")

	Must(rules.Undo(t.Context(), f.env, "project"))
	f.expectStale("community-project")
}

func TestAgeIsUnknownElsewhere(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("map")
	elsewhere := newFixture(t)
	Add(t, elsewhere.store, Collect(t, All(f.store)))
	expect(t, "in another store", elsewhere.state("map").AgeUnknown, true)
	elsewhere.run("map")
	elsewhere.expectStale()

	f.env.Source = f.engine.Including(Store(t))
	f.run("map")
	expect(t, "from two stores", f.state("map").Because, "its age is unknown, as it read other sources than this store")
}

func TestOnlyQueriesThatMayReadAStaleGraphAreWarned(t *testing.T) {
	f := newFixture(t, metaRow(1, "doi:10.5555/reed"), moss[1])
	f.env.Command = "stemma map -c mine.yaml"
	f.run("map")
	expect(t, "while it is fresh", f.warningsFor("ASK { ?s ?p ?o }", false), "")
	f.load(work(3, "10.5555/reed")) // the graph is empty, but would not be after a rerun
	const stale = "the graph of the rule map is stale: its input has changed: OpenAlex's records; " +
		"run stemma map -c mine.yaml again"
	for query, want := range map[string]string{
		"ASK { ?s stemma:mappedTo ?o }":                       stale,
		"ASK { ?s ?p ?o }":                                    stale,
		"ASK { GRAPH <urn:stemma:rule:map> { ?s ?p ?o } }":    stale,
		"DESCRIBE br:0601":                                    stale,
		"ASK { ?s dcterms:title ?o }":                         "",
		"ASK { ?s a ?class }":                                 "",
		"ASK { GRAPH stemma:openAlex { ?s ?p ?o } }":          "",
		"ASK FROM stemma:metaCSV { ?s stemma:mappedTo ?o }":   "",
		"ASK { GRAPH ?g { ?s dcterms:title ?title ; ?p ?o }}": "",
	} {
		expect(t, query, f.warningsFor(query, false), want)
	}
	expect(t, "on the strict default graph", f.warningsFor("ASK { ?s ?p ?o }", true), "")
	expect(t, "why", f.warnings(func(ctx context.Context) {
		_, err := rules.Why(ctx, f.engine, graph.Quad{S: graph.IRI(vocab.Meta + "br/0601")})
		expect(t, "it finds no fact", errors.Is(err, rules.ErrNoFact), true)
	}), stale)
}

func TestWhatIsNotLoadedIsNotCalledUnknown(t *testing.T) {
	const source = `{"id":"https://openalex.org/S1","ids":{"issn":["2049-3630"]}}` + "\n"
	for kind, records := range map[string]string{"Sources": moss[1], "Works": source} {
		f := newFixture(t, metaRow(1, "doi:10.5555/reed"), metaRow(2, "issn:1234-5679"), records)
		var reasons []string
		opts := mapping.UnmappedOptions{NoSources: true, Row: func(m mapping.Missed) error {
			reasons = append(reasons, m.Reason)
			return nil
		}}
		warned := f.warnings(func(ctx context.Context) { Must(mapping.Unmapped(ctx, f.env, opts)) })
		reason := "OpenAlex's " + kind + " are not loaded"
		want := []string{reason, "PID unknown to OpenAlex"}
		if kind == "Sources" {
			slices.Reverse(want)
		}
		expect(t, "the reasons", fmt.Sprint(reasons), fmt.Sprint(want))
		gap := reason + ", so 1 resource counts as non-mapped without having been looked up; load the " +
			strings.ToLower(kind) + " folder of the snapshot"
		expect(t, "the warning", warned, gap)
		expect(t, "the state", fmt.Sprint(f.state("map").Gaps), "["+gap+"]")
		question := graph.Quad{S: graph.IRI(vocab.Meta + "br/0602"), P: graph.IRI(vocab.Stemma + "mappedTo")}
		expect(t, "why", f.warnings(func(ctx context.Context) {
			_, _ = rules.Why(ctx, f.engine, question) // there is no such fact
		}), "when map ran, "+gap)
	}
}

// changeAtRandom loads, updates, runs or undoes something.
func (f *fixture) changeAtRandom(random *rand.Rand, names []string) {
	doi := fmt.Sprint("10.5555/", random.IntN(3))
	entity := func(prefix string) string { return fmt.Sprint(prefix, "|", random.IntN(3)) }
	switch random.IntN(12) {
	case 0:
		f.load(metaRow(random.IntN(4), "doi:"+doi))
	case 1:
		f.load(work(1+random.IntN(4), doi))
	case 2:
		f.load(relation(entity("50"), "IsSupplementTo", entity("50")))
		f.load(relation(entity("40"), "produces", entity("50")))
	case 3:
		f.update(editLinks)
	case 4:
		f.update(fmt.Sprintf(`DELETE WHERE { GRAPH ?g { openalex:W%d ?p ?o } }`, 1+random.IntN(4)))
	case 5:
		_, _ = rules.Undo(f.Context(), f.env, names[random.IntN(len(names))]) // it may not have run
	default:
		// Some analyses are committed together, and one that lacks its input does not stop the others.
		Check(f, rules.Together(f.Context(), f.env, func(env rules.Env) error {
			for range 1 + random.IntN(3) {
				err := analyse(f.Context(), env, names[random.IntN(len(names))])
				if _, isMissing := errors.AsType[*rules.MissingError](err); err != nil && !isMissing {
					return err
				}
			}
			return nil
		}))
	}
}

func TestAFreshGraphIsWhatARerunGives(t *testing.T) {
	names := []string{"map", "multimapped", "unmapped", "compare", "project", "linked", "funded", "typed", "doubling"}
	checked := map[string]int{}
	for seed := range uint64(4) {
		f := newFixture(t, metaRow(0, "doi:10.5555/0"), work(1, "10.5555/0"),
			relation("50|0", "IsSupplementTo", "50|1")+relation("40|0", "produces", "50|1"))
		random := rand.New(rand.NewPCG(seed, 16))
		for step := range 25 {
			f.changeAtRandom(random, names)
			for _, state := range Must(rules.States(t.Context(), f.engine)) {
				if state.Stale {
					continue
				}
				checked[state.Rule]++
				if got, want := factsOf(t, f.engine, state.Rule), f.rerun(state.Rule); !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: %s counts as fresh with %q, but gives %q",
						seed, step, state.Rule, got, want)
				}
			}
		}
	}
	expect(t, "the rules that were ever fresh", len(checked), len(names))
}

// rerun returns the facts that a rule gives, and keeps nothing.
func (f *fixture) rerun(rule string) []string {
	env := f.env
	env.Pending = new(rules.Pending)
	defer env.Pending.Discard()
	err := analyse(f.Context(), env, rule)
	if _, isMissing := errors.AsType[*rules.MissingError](err); isMissing {
		return nil
	}
	Check(f, err)
	return factsOf(f.T, env.WithPending(), rule)
}

// server is a Source that counts its SELECTs, and does not show that it is a store.
type server struct {
	queries.Source
	asked int
}

func (s *server) Local() bool { return false }

func (s *server) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	s.asked++
	return s.Source.Select(ctx, q)
}

func TestAServerGetsOneGentleWarning(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("unmapped")
	remote := &server{Source: f.engine}
	warningsFor := func(query string) string {
		reads := Must(queries.Parse(query, "")).Reads()
		return f.warnings(func(ctx context.Context) { Check(t, rules.WarnIfStale(ctx, remote, reads, false)) })
	}
	expect(t, "for a query that names nothing derived", warningsFor("ASK { ?s ?p ?o }"), "")
	expect(t, "the requests for it", remote.asked, 0)
	want := fmt.Sprintf("a server does not tell when its data changes, so these derived graphs are as of their last "+
		"run: map (%s), unmapped (%s)", f.state("map").Time, f.state("unmapped").Time)
	expect(t, "for one that does", warningsFor("ASK { ?s stemma:mappedTo|stemma:unmappedBecause ?o }"), want)
}

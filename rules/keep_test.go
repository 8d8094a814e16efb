package rules_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func expectOwner(t *testing.T, err error, want rules.OwnerError) {
	t.Helper()
	got, ok := errors.AsType[*rules.OwnerError](err)
	if !ok || *got != want || !strings.Contains(err.Error(), "stemma undo "+want.Rule) {
		t.Errorf("got %v, want %v", err, &want)
	}
}

func TestNoAnalysisReplacesTheGraphOfAnother(t *testing.T) {
	f := newFixture(t, moss...)
	Must(propagation.Propagate(t.Context(), f.env, ownRule("compare")))
	before := rows(t, f.engine, "SELECT * { GRAPH ?g { ?s ?p ?o } }")
	taken := rules.OwnerError{Rule: "compare", Owner: "propagate", Claimant: "compare"}
	expectOwner(t, analyse(t.Context(), f.env, "compare"), taken)
	expect(t, "nothing changed", slices.Equal(rows(t, f.engine, "SELECT * { GRAPH ?g { ?s ?p ?o } }"), before), true)

	Must(rules.Undo(t.Context(), f.env, "compare"))
	f.run("compare")
	_, err := propagation.Propagate(t.Context(), f.env, ownRule("compare"))
	expect(t, "the other way round", fmt.Sprint(err), `the name "compare" belongs to another rule; rename the file`)
}

func TestANameThatIsTakenBeforeTheCommitIsRefused(t *testing.T) {
	f := newFixture(t, moss...)
	waiting := f.env
	waiting.Pending = new(rules.Pending)
	Check(t, analyse(t.Context(), waiting, "compare"))
	Must(propagation.Propagate(t.Context(), f.env, ownRule("compare")))
	taken := rules.OwnerError{Rule: "compare", Owner: "propagate", Claimant: "compare"}
	expectOwner(t, waiting.Pending.Commit(t.Context()), taken)
	expect(t, "the links that were pending with it", len(factsOf(t, f.engine, "map")), 0)
}

func TestReservedNames(t *testing.T) {
	opts := ownRule("linked")
	opts.Reserved = []string{"linked"}
	_, err := propagation.Propagate(t.Context(), newFixture(t).env, opts)
	expect(t, "the error", fmt.Sprint(err), `the name "linked" belongs to another rule; rename the file`)
}

// firstFormatRun describes a run as stores of format 1 do.
func firstFormatRun(rule, settings, evidence string) string {
	return fmt.Sprintf(`GRAPH stemma:runs { <urn:stemma:run:%s> a prov:Activity ; stemma:rule %[1]q ; stemma:count 1 ;
		prov:endedAtTime "2026-01-02T03:04:05Z"^^xsd:dateTime ; stemma:digest "0" ;
		stemma:settings %q ; stemma:evidence %q }`, rule, settings, evidence)
}

func TestRunsOfTheFirstFormat(t *testing.T) {
	f := newFixture(t, moss...)
	f.update("INSERT DATA {" +
		firstFormatRun("compare", `{"analysis":"propagate","provenanceaction":"user:rule"}`, ownRules["compare"]) +
		firstFormatRun("map", `{"skip_known":false}`, "") +
		`GRAPH <urn:stemma:rule:compare> { openalex:W1 <urn:x:titled> true } }`)
	f.expectStale("compare", "map")
	expect(t, "the command of an own rule", f.state("compare").Command, "stemma propagate --rule compare.rq")
	expect(t, "a query that reads neither", f.warningsFor("ASK { ?s dcterms:title ?o }", false), "")
	facts := Must(rules.Why(t.Context(), f.engine, graph.Quad{S: graph.IRI("https://openalex.org/W1")}))
	expect(t, "its evidence", facts[0].Evidence[0].Triple.O, graph.String("Moss"))
	taken := rules.OwnerError{Rule: "compare", Owner: "propagate", Claimant: "compare"}
	expectOwner(t, analyse(t.Context(), f.env, "compare"), taken)

	f.run("map")
	f.expectStale("compare")
	expect(t, "the facts undone", Must(rules.Undo(t.Context(), f.env, "propagate")), 1)
	f.expectStale()
}

func TestPendingGraphsAreSeenOnlyByThoseWhoShareThem(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("map", "typed")
	f.load(metaRow(2, "doi:10.5555/fern"))
	f.update(editLinks)
	const all = "SELECT * { GRAPH ?g { ?s ?p ?o } }"
	before := rows(t, f.engine, all)
	analyseAll := func(env rules.Env) {
		for _, name := range []string{"map", "compare", "linked"} {
			Check(t, analyse(t.Context(), env, name))
		}
		Must(rules.Undo(t.Context(), env, "typed"))
	}
	env := f.env
	env.Pending = new(rules.Pending)
	analyseAll(env)
	expect(t, "before the commit nothing changed", slices.Equal(rows(t, f.engine, all), before), true)
	env.Pending.Discard()
	Check(t, env.Pending.Commit(t.Context()))
	expect(t, "nor after Discard", slices.Equal(rows(t, f.engine, all), before), true)

	analyseAll(env)
	Check(t, env.Pending.Commit(t.Context()))
	f.expectStale()
	expect(t, "the rules", len(Must(rules.Runs(t.Context(), f.engine))), 3)
	expect(t, "what the own rule saw", len(factsOf(t, f.engine, "linked")), 2)
	expect(t, "what was graded", fmt.Sprint(rows(t, f.engine, "SELECT ?o { ?s stemma:target ?o }")),
		"[https://openalex.org/W1 https://openalex.org/W2]")
}

func TestAPendingFactThatIsAlsoLoadedMatchesOnce(t *testing.T) {
	f := newFixture(t, moss...)
	f.update(`INSERT DATA { GRAPH <urn:x:g> { br:0601 stemma:mappedTo openalex:W1 } }`)
	env := f.env
	env.Pending = new(rules.Pending)
	defer env.Pending.Discard()
	Check(t, analyse(t.Context(), env, "map"))
	expect(t, "in the union", len(rows(t, env.WithPending(), "SELECT * { ?s stemma:mappedTo ?o }")), 1)
	expect(t, "by graph", fmt.Sprint(rows(t, env.WithPending(), "SELECT ?g { GRAPH ?g { ?s stemma:mappedTo ?o } }")),
		"[urn:stemma:rule:map urn:x:g]")
}

func TestDataThatChangesBeforeTheCommitMakesAGraphStale(t *testing.T) {
	f := newFixture(t, moss...)
	Check(t, rules.Together(t.Context(), f.env, func(env rules.Env) error {
		err := analyse(t.Context(), env, "map")
		f.load(metaRow(2, "doi:10.5555/fern"))
		return err
	}))
	f.expectStale("map")
}

func TestWarnTakesThePlaceOfTheHandler(t *testing.T) {
	f := newFixture(t, metaRow(1, "issn:1234-5679"), moss[1])
	var causes []string
	f.env.Warn = func(cause, _ string) { causes = append(causes, cause) }
	expect(t, "the handler's", f.warnings(func(ctx context.Context) { Check(t, analyse(ctx, f.env, "map")) }), "")
	expect(t, "those of Warn", fmt.Sprint(causes), "["+rules.GapCause+"]")
}

func TestMistypedRulesGetASuggestion(t *testing.T) {
	f := newFixture(t, moss...)
	f.run("unmapped")
	_, err := rules.Undo(t.Context(), f.env, "unmaped")
	expect(t, "undo", strings.HasSuffix(fmt.Sprint(err), "did you mean unmapped?"), true)
	err = analyse(t.Context(), f.env, "contry")
	expect(t, "propagate", strings.Contains(fmt.Sprint(err), "did you mean country?"), true)
}

package rules_test

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func ExampleUndo() {
	const relations = `{"source":"50|invented____::data","relClass":"IsSupplementTo","target":"50|invented____::paper"}
{"source":"40|invented____::grant","relClass":"produces","target":"50|invented____::paper"}`
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	Must(loaders.Load(ctx, store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(relations)}))
	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
	Must(propagation.Propagate(ctx, env, propagation.Options{Rules: []string{"project"}}))

	fmt.Println(Must(rules.Undo(ctx, env, "project")), "fact dropped from", rules.Graph("project"))
	// Output: 1 fact dropped from urn:stemma:rule:project
}

// An analysis is a rule with its evidence query. Why, Undo and States then work on it like on any other.
func ExampleBegin() {
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	engine := &queries.Engine{Stores: []*graph.Store{store}}
	Must(engine.Update(ctx, Must(queries.ParseUpdate(`INSERT DATA { br:0601 dcterms:title "MOSS" }`, ""))))
	env := rules.Env{Source: engine, Store: store}

	const lowerCase = "https://example.org/lowerCaseTitle"
	run := Must(rules.Begin(ctx, env, rules.Rule{
		Name:       "lower-case",
		Predicates: []string{lowerCase},
		Evidence: `CONSTRUCT { ?subject dcterms:title ?title }
			WHERE { VALUES (?subject ?predicate ?object) {} ?subject dcterms:title ?title }`,
	}, struct{}{}))
	defer run.Close()
	titles := Must(queries.Parse(`SELECT DISTINCT ?s (LCASE(?title) AS ?lower) { ?s dcterms:title ?title }`, ""))
	err := sequence.Drain(run.Source().Select(ctx, titles), func(row []graph.Term) error {
		return run.Add(row[0], lowerCase, row[1])
	})
	if err == nil {
		err = rules.Keep(ctx, env, run)
	}
	if err != nil {
		panic(err)
	}

	fact := Must(rules.Why(ctx, engine, graph.Quad{S: graph.IRI("https://w3id.org/oc/meta/br/0601")}))[0]
	fmt.Println(fact.Triple.O, "from", fact.Evidence[0].Triple.O)
	Must(engine.Update(ctx, Must(queries.ParseUpdate(`INSERT DATA { br:0602 dcterms:title "FERNS" }`, ""))))
	fmt.Println(Must(rules.States(ctx, engine))[0].Because)
	// Output:
	// "moss" from "MOSS"
	// its input has changed: the default graph
}

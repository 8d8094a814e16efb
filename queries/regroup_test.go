package queries_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// Rows that are regrouped for their seeks must all arrive, with the slots that only some of them bind.
func TestRegroupedJoins(t *testing.T) {
	const nodes = 70_000
	var (
		quads []graph.Quad
		want  []string
	)
	node := func(n int) graph.Term { return graph.IRI(fmt.Sprint("urn:n", n%nodes)) }
	for n := range nodes {
		quads = append(quads, graph.Quad{S: node(n), P: graph.IRI("urn:next"), O: node(n * 7919)})
		var mark graph.Term
		if n > nodes/2 && n%3 == 0 {
			mark = graph.String(fmt.Sprint(n))
			quads = append(quads, graph.Quad{S: node(n), P: graph.IRI("urn:mark"), O: mark})
		}
		want = append(want, fmt.Sprint(node(n), mark, node(n*7919*7919)))
	}
	slices.Sort(want)
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	q := testenv.Must(
		queries.Parse(
			`SELECT ?a ?mark ?c { ?a <urn:next> ?b OPTIONAL { ?a <urn:mark> ?mark } OPTIONAL { ?b <urn:next> ?c }
				FILTER EXISTS { ?a <urn:next> ?d } }`,
			"",
		),
	)
	for _, memory := range []int64{1 << 20, 1 << 30} {
		e := &queries.Engine{Stores: []*graph.Store{store}, Memory: memory}
		if plan := testenv.Must(e.Explain(t.Context(), q)); strings.Count(plan, "regroup") != 2 {
			t.Fatalf("the plan does not regroup twice:\n%s", plan)
		}
		var got []string
		for row, err := range e.Select(t.Context(), q) {
			testenv.Check(t, err)
			got = append(got, fmt.Sprint(row[0], row[1], row[2]))
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			t.Errorf("with %d bytes, the %d rows differ from the %d wanted", memory, len(got), len(want))
		}
	}
}

// With a second store, the engine neither merges, regroups nor sweeps, so it can tell whether those are right.
func TestLargeJoinsAgreeWithSeeks(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	quads := randomQuads(r, 30_000, 90_000)
	for i := range quads {
		if i%8 > 0 {
			quads[i].P = graph.IRI("urn:p0")
		}
		if i%50 == 1 { // a copy in another graph
			quads[i].S, quads[i].P, quads[i].O = quads[i-1].S, quads[i-1].P, quads[i-1].O
		}
	}
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	plain := &queries.Engine{Stores: []*graph.Store{store, testenv.Store(t)}}
	for _, text := range []string{
		`SELECT * { ?a <urn:p1> ?b . ?b <urn:p0> ?c . ?c <urn:p0> 2 }`,
		`SELECT * { ?a <urn:p1> ?b . ?c <urn:p0> ?a }`,
		`SELECT * { GRAPH ?g { ?a <urn:p1> ?b . ?b <urn:p0> ?c } }`,
		`SELECT * FROM <urn:n0> FROM <urn:n2> { ?a <urn:p1> ?b . ?b <urn:p0> ?c }`,
		`SELECT * { ?a <urn:p1> ?b FILTER NOT EXISTS { ?c <urn:p0> ?b } }`,
		`SELECT * { ?a <urn:p1> ?b FILTER EXISTS { GRAPH <urn:n1> { ?b <urn:p0> ?c } } }`,
		`SELECT * { ?a <urn:p1> ?b BIND(IRI(CONCAT("urn:", SUBSTR(STR(?b), 5), "0")) AS ?c)
			OPTIONAL { ?c <urn:p0> ?d } }`,
		`SELECT * { ?a <urn:p0> ?b FILTER(STRENDS(STR(?b), "7")) }`,
		`SELECT ?n (COUNT(*) AS ?all) (COUNT(?c) AS ?some) { ?a <urn:p0> ?b BIND(?b * 2 AS ?c)
			BIND(STRLEN(STR(?b)) AS ?n) } GROUP BY ?n`,
		`SELECT ?b (COUNT(?c) AS ?n) { ?a <urn:p0> ?b BIND(?b + 1 AS ?c) } GROUP BY ?b`,
	} {
		want := lines(t, plain, testenv.Must(queries.Parse(text, "")))
		for _, memory := range []int64{1, 1 << 30} {
			compare(t, &queries.Engine{Stores: plain.Stores[:1], Memory: memory}, text, want, false)
			if len(want) == 0 {
				t.Errorf("%s has no answer", text)
			}
		}
	}
}

package queries_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// shelf is library with blank nodes, a triple in several graphs, and one in none.
var shelf = library[0] + library[1] + `
<urn:a> <urn:by> <urn:x> <urn:agents> .
<urn:a> <urn:by> <urn:x> .
<urn:c> <urn:pages> "7"^^<http://www.w3.org/2001/XMLSchema#integer> .
<urn:c> <urn:title> "Gama"@pt-BR .
<urn:c> <urn:list> _:one <urn:books> .
_:one <urn:next> _:two <urn:books> .
_:two <urn:next> _:three <urn:books> .
_:three <urn:name> "Z" <urn:books> .
`

// shelfTwins has a table in which two parts hold each quad.
func shelfTwins(t *testing.T) twins {
	store := storeOf(t, shelf)
	dir := testenv.QuadTable(t, store)
	snapshot := testenv.Must(store.Snapshot())
	graphs := []graph.Term{graph.IRI("urn:books"), graph.IRI("urn:agents")}
	again := testenv.Must(quadtable.Export(t.Context(), snapshot, dir, quadtable.Options{Graphs: graphs}))
	testenv.Check(t, again.Publish())
	testenv.Check(t, snapshot.Close())
	return twins{localEngine(store), &queries.Engine{Endpoints: []*queries.Endpoint{tableAt(t, dir)}}}
}

func TestSparkRunsPatternsWhole(t *testing.T) {
	both := shelfTwins(t)
	cases := []string{
		`SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ORDER BY DESC(?n) ?p`,
		`SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g ORDER BY ?g`,
		`SELECT ?s { VALUES ?t { "Gama"@PT-br "Alpha" } ?s :title ?t } ORDER BY ?s`,
		`SELECT (GROUP_CONCAT(?s; separator="'") AS ?all) (SAMPLE(?s) AS ?first)
			{ SELECT * { ?s :pages ?n } ORDER BY DESC(?n) }`,
		`SELECT * { ?s :pages ?n OPTIONAL { ?s :partOf ?w } OPTIONAL { ?w :by ?x } } ORDER BY ?s ?w ?x`,
		`SELECT ?s ?w { { SELECT * { ?s :pages ?n } ORDER BY DESC(?n) LIMIT 2 } ?s :by ?w } ORDER BY ?s`,
		`SELECT DISTINCT ?w { ?s :by ?w ; :pages ?n } ORDER BY ?n`,
		`SELECT (GROUP_CONCAT(DISTINCT ?w) AS ?all) { SELECT * { ?s :by ?w ; :pages ?n } ORDER BY DESC(?n) }`,
		`SELECT * { GRAPH ?g { SELECT ?s { ?s ?p ?o FILTER(isIRI(?s)) } ORDER BY DESC(?s) LIMIT 1 } } ORDER BY ?g`,
		`SELECT * { GRAPH ?g { SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p } } ORDER BY ?g ?p`,
		`SELECT * FROM :books FROM :agents FROM NAMED :agents { ?s :by ?w GRAPH ?g { ?w ?p ?o } } ORDER BY ?s`,
		`SELECT ?s { ?s :pages ?n FILTER NOT EXISTS { ?t :pages ?m FILTER(?m > ?n) } }`,
		`SELECT ?s (EXISTS { ?t :pages ?m FILTER(?m + 1 > ?n * 2) } AS ?b) { ?s :pages ?n } ORDER BY ?s`,
		`SELECT ?s { ?s :by ?w FILTER NOT EXISTS { ?s :partOf ?o FILTER NOT EXISTS { ?o :by ?w } } } ORDER BY ?s`,
		`SELECT * { ?s :by ?w OPTIONAL { ?s :partOf ?o FILTER EXISTS { ?o :by ?w } } } ORDER BY ?s`,
		`SELECT ?s { VALUES ?new { true } ?s :by ?w FILTER(!?new || NOT EXISTS { ?s :partOf ?o }) }`,
		`SELECT ?s { ?s :by ?w FILTER(?w = :y || EXISTS { ?s :open true }) } ORDER BY (NOT EXISTS { ?s :open ?o })`,
		`SELECT * { ?s :by ?w BIND(IRI(CONCAT(STR(?s), "")) AS ?t) ?t :pages ?n } ORDER BY ?s`,
		`SELECT ?none (COUNT(*) AS ?n) (SUM(?none) AS ?sum) (GROUP_CONCAT(?none) AS ?all) { ?s :by ?w } GROUP BY ?none`,
		`SELECT (COUNT(*) AS ?n) (SUM(?o) AS ?sum) (MAX(?o) AS ?most) (GROUP_CONCAT(?o) AS ?all) { ?s :none ?o }`,
		`SELECT * { GRAPH :books {} }`,
		`SELECT ?s { VALUES ?s { ` + strings.Repeat(":a :none ", 150) + manyIRIs(300) + ` } ?s :by ?w } ORDER BY ?s`,
	}
	for _, text := range cases[:someOnSpark(5, len(cases))] {
		both.requireOnCluster(t, parse(text), true)
	}
}

func manyIRIs(n int) (text string) {
	for i := range n {
		text += fmt.Sprint(" :n", i)
	}
	return text
}

func TestSparkRunsTheLargestParts(t *testing.T) {
	both := shelfTwins(t)
	cases := []struct {
		query      string
		statements int
		keptHere   string
	}{
		{`SELECT ?w (AVG(?n) AS ?mean) { ?s :by ?w ; :pages ?n } GROUP BY ?w ORDER BY ?w`, 1, "AVG"},
		{`SELECT ?n { :c :list/:next* ?item . ?item :name ?n }`, 3, "a path with"},
		{`SELECT * { ?s :by ?w ; :pages ?n FILTER(?n / 4 > 2 && ?w = :x) } ORDER BY ?s`, 1, "/"},
		{`SELECT * { ?s :pages ?n OPTIONAL { ?s :partOf+ ?o . ?o :by ?w } } ORDER BY ?s ?o`, 3, "a path with"},
		{`SELECT * { ?s :by ?w FILTER EXISTS { ?s :pages ?n OPTIONAL { ?o :by ?w } } } ORDER BY ?s`, 3, "an EXISTS"},
		{`SELECT ?s { ?s stemma:matches "alpha" }`, 0, "stemma:matches"},
	}
	for _, c := range cases[:someOnSpark(2, len(cases))] {
		q := parse(c.query)
		both.agree(t, q, true)
		plan := testenv.Must(both.spark.Explain(t.Context(), q))
		_, keptHere, _ := strings.Cut(plan, "the other steps run here")
		if strings.Count(plan, "on the cluster") != c.statements || !strings.Contains(keptHere, c.keptHere) {
			t.Errorf("%s: want %d statements, and %s here:\n%s", c.query, c.statements, c.keptHere, plan)
		}
	}
	described := func(e *queries.Engine) int {
		return len(testenv.Collect(t, e.Triples(t.Context(), parse(`DESCRIBE :c`))))
	}
	if testenv.AllSparkTests() && described(both.spark) != described(both.local) {
		t.Error("DESCRIBE did not follow the blank nodes")
	}
}

func TestSparkGivesAsManyRowsAsALimitAllows(t *testing.T) {
	var nquads strings.Builder
	for i := range 100 {
		fmt.Fprintf(&nquads, "<urn:a> <urn:p> <urn:a> <urn:g%d> .\n", i)
	}
	both := twinsOf(t, storeOf(t, nquads.String(), "<urn:z> <urn:p> <urn:z> <urn:z> .\n"))
	both.requireOnCluster(t, parse(`SELECT * { ?s :p ?o } LIMIT 2`), false) // its sample has only the first
}

func TestSparkTakesTextsOnlyAsValues(t *testing.T) {
	const text = `marked' OR "" -- \ :p1 ${env:HOME} */ ?`
	store := testenv.Store(t)
	quad := graph.Quad{S: graph.IRI("urn:marked'"), P: graph.IRI("urn:marked'--"), O: graph.String(text)}
	testenv.Add(t, store, []graph.Quad{quad})
	both := twinsOf(t, store)
	q := parse(strings.ReplaceAll(`SELECT ?marked
		(GROUP_CONCAT(REPLACE(?o, TEXT, "marked", "q"); separator=TEXT) AS ?all) {
		VALUES ?o { TEXT "marked" } ?marked <urn:marked'--> ?o, TEXT FILTER(CONTAINS(?o, TEXT)) } GROUP BY ?marked`,
		"TEXT", graph.String(text).String()))
	both.requireOnCluster(t, q, false)
	for _, line := range strings.Split(testenv.Must(both.spark.Explain(t.Context(), q)), "\n")[2:] {
		if strings.Contains(line, "marked") && !strings.HasPrefix(strings.TrimSpace(line), "-- :") {
			t.Errorf("the SQL has a text of the query: %s", line)
		}
	}
}

// withoutA is a View in which the subject :a is absent.
type withoutA struct{}

func (withoutA) Revise(_ context.Context, subjects []graph.Term) (revisions []queries.Revision, _ error) {
	for _, s := range subjects {
		revisions = append(revisions, queries.Revision{Absent: s == graph.IRI("urn:a")})
	}
	return revisions, nil
}

func (withoutA) Candidates(context.Context, []graph.Quad, func(int, graph.Term) error) error {
	return nil
}
func (withoutA) Hides(name graph.Term) bool { return name == graph.IRI("urn:agents") }

func TestSparkIsSeenThroughAView(t *testing.T) {
	both := shelfTwins(t)
	both.local.View, both.spark.View = withoutA{}, withoutA{}
	q := parse(`SELECT ?s ?n { { ?s :by ?w } UNION { ?s :next/:name ?n } UNION { ?s :by/:name ?n } }`)
	got := both.agree(t, q, false)
	if len(got.rows) != 3 {
		t.Errorf("got %v", got.rows)
	}
}

package queries_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// library is N-Quads, in two halves that a query must join. As in Meta, some
// strings name their datatype and some do not.
var library = [2]string{`
<urn:a> <urn:title> "Alpha" <urn:books> .
<urn:b> <urn:title> "Beta"^^<http://www.w3.org/2001/XMLSchema#string> <urn:books> .
<urn:c> <urn:title> "Gämma \"q\" \\ } \n 😀"@de <urn:books> .
<urn:a> <urn:partOf> <urn:b> <urn:books> .
<urn:a> <urn:open> "true"^^<http://www.w3.org/2001/XMLSchema#boolean> <urn:books> .
<urn:a> <urn:by> <urn:x> <urn:books> .
<urn:b> <urn:by> <urn:x> <urn:books> .
`, `
<urn:b> <urn:partOf> <urn:c> <urn:books> .
<urn:c> <urn:by> <urn:y> <urn:books> .
<urn:a> <urn:pages> "12"^^<http://www.w3.org/2001/XMLSchema#integer> <urn:books> .
<urn:b> <urn:pages> "30"^^<http://www.w3.org/2001/XMLSchema#integer> <urn:books> .
<urn:x> <urn:name> "X"^^<http://www.w3.org/2001/XMLSchema#string> <urn:agents> .
<urn:y> <urn:name> "Y" <urn:agents> .
`}

// conformance is what every Source must answer about library.
var conformance = []struct{ query, want string }{
	{`SELECT ?t { ?s :title ?t } ORDER BY ?s`, `"Alpha" | "Beta" | "Gämma \"q\" \\ } \n 😀"@de`},
	{`SELECT ?s { ?s :title "Alpha" }`, `a`},
	{`SELECT ?s { ?s :title "Beta" }`, `b`},
	{`SELECT ?s { ?s :title "Alpha"^^xsd:string }`, `a`},
	{`SELECT ?s { ?s :title "Gämma \"q\" \\ } \n 😀"@de }`, `c`},
	{`SELECT ?s { ?s :title ?t FILTER(?t = "Beta") }`, `b`},
	{`SELECT ?s { ?s :name ?n FILTER(?n != "X") }`, `y`},
	{`SELECT ?s { ?s :name ?n FILTER(?n IN ("X", "Y")) } ORDER BY ?s`, `x | y`},
	{`SELECT ?s ?n { VALUES ?n { "X" "Y" "Z" } ?s :name ?n } ORDER BY ?s`, `x "X" | y "Y"`},
	{`SELECT ?n ?s { VALUES ?n { "X" "Y" "Z" } OPTIONAL { ?s :name ?n } } ORDER BY ?n`, `"X" x | "Y" y | "Z" `},
	{`SELECT ?s ?n { ?s :by/:name ?n } ORDER BY ?s`, `a "X" | b "X" | c "Y"`},
	{`SELECT ?o { :a :partOf+ ?o } ORDER BY ?o`, `b | c`},
	{`SELECT ?s ?p { ?s :by ?w OPTIONAL { ?s :pages ?p } } ORDER BY ?s`, `a 12 | b 30 | c `},
	{`SELECT ?s { ?s :by ?w FILTER NOT EXISTS { ?s :pages ?p } }`, `c`},
	{`SELECT ?s { ?s :by ?w MINUS { ?s :partOf ?o } }`, `c`},
	{`SELECT ?s { { ?s :open true } UNION { ?s :pages 30 } } ORDER BY ?s`, `a | b`},
	{`SELECT ?v { :a :open ?v }`, `"true"^^<boolean>`},
	{`SELECT ?w (COUNT(*) AS ?n) (SUM(?p) AS ?sum) { ?s :by ?w ; :pages ?p } GROUP BY ?w`, `x 2 42`},
	{`SELECT DISTINCT ?w { ?s :by ?w } ORDER BY DESC(?w) LIMIT 1 OFFSET 1`, `x`},
	{`SELECT ?g { GRAPH ?g { :x ?p ?o } }`, `agents`},
	{`SELECT ?s { GRAPH :agents { ?s ?p ?o } } ORDER BY ?s`, `x | y`},
	{`SELECT ?s FROM :agents { ?s ?p ?o } ORDER BY ?s`, `x | y`},
	{`SELECT ?s { ?s :title "none" }`, ``},
	{`ASK { :a :by :x }`, `true`},
	{`ASK { :b :title "Beta" }`, `true`},
	{`ASK { :a :by :y }`, `false`},
	{`CONSTRUCT { ?w a :Author } { ?s :by ?w } ORDER BY ?w`, `x <type> Author | y <type> Author`},
	{`DESCRIBE :y`, `y name "Y"`},
}

// isWholeNumber takes in xsd:int, which is how QLever writes every integer.
func isWholeNumber(t graph.Term) bool {
	return t.Datatype() == vocab.XSDInteger || t.Datatype() == vocab.XSD+"int"
}

func brief(terms ...graph.Term) string {
	texts := make([]string, len(terms))
	for i, t := range terms {
		if name, ok := strings.CutPrefix(t.Value(), "urn:"); ok || isWholeNumber(t) {
			texts[i] = name
		} else {
			texts[i] = strings.NewReplacer(vocab.XSD, "", vocab.RDF, "").Replace(t.String())
		}
	}
	return strings.Join(texts, " ")
}

func parse(text string) *queries.Query { return Must(queries.Parse("PREFIX : <urn:> "+text, "")) }

// briefAnswer returns the answer to a query of any form as one line.
func briefAnswer(ctx context.Context, source queries.Source, q *queries.Query) (_ string, err error) {
	var rows []string
	switch q.Form() {
	case queries.Ask:
		yes, err := source.Ask(ctx, q)
		return fmt.Sprint(yes), err
	case queries.Select:
		for r, failed := range source.Select(ctx, q) {
			rows, err = append(rows, brief(r...)), failed
		}
	default:
		for triple, failed := range source.Triples(ctx, q) {
			rows, err = append(rows, brief(triple.S, triple.P, triple.O)), failed
		}
	}
	return strings.Join(rows, " | "), err
}

func requireAnswer(t *testing.T, source queries.Source, q *queries.Query, want string) {
	t.Helper()
	if got, err := briefAnswer(t.Context(), source, q); got != want || err != nil {
		t.Errorf("%v\n got %s, %v\nwant %s", q, got, err, want)
	}
}

func conform(t *testing.T, name string, source queries.Source) {
	t.Run(name, func(t *testing.T) {
		for _, c := range conformance {
			requireAnswer(t, source, parse(c.query), c.want)
		}
		// A parameter stays a term, whatever is in it.
		bound := Must(parse(`SELECT ?s { VALUES ?t { "example" } ?s :title ?t }`).Bind([]string{"t"},
			[][]graph.Term{{graph.String("Beta")}, {graph.String(`" } ?s ?p ?o } #`)}}))
		requireAnswer(t, source, bound, "b")
		for _, err := range source.Select(t.Context(), parse(`SELECT * { ?s :by ?o }`)) {
			Check(t, err)
			requireAnswer(t, source, parse(`ASK { :a :by :x }`), "true") // within the results of another query
			break
		}
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := briefAnswer(cancelled, source, parse(`SELECT * { ?s :by ?o }`)); err == nil {
			t.Error("a cancelled query was answered")
		}
	})
}

func storeOf(t *testing.T, nquads ...string) *graph.Store {
	store := Store(t)
	Must(
		loaders.Load(t.Context(), store, []string{"-"},
			loaders.Options{Stdin: strings.NewReader(strings.Join(nquads, ""))}),
	)
	return store
}

func localEngine(stores ...*graph.Store) *queries.Engine { return &queries.Engine{Stores: stores} }

func TestSourcesConform(t *testing.T) {
	whole, first, second := storeOf(t, library[:]...), storeOf(t, library[0]), storeOf(t, library[1])
	conform(t, "store", localEngine(whole))
	conform(t, "standard server", remoteEngine(serve(t, protocol(localEngine(whole)))))
	conform(
		t,
		"overlapping servers",
		remoteEngine(serve(t, protocol(localEngine(whole))), serve(t, protocol(localEngine(first)))),
	)
	mixed := remoteEngine(serve(t, protocol(&queries.Engine{Stores: []*graph.Store{second}, StrictDefaultGraph: true})))
	mixed.Stores = []*graph.Store{first}
	conform(t, "store and server", mixed)
}

func TestAnalysesSeeGraphsThatAServerHides(t *testing.T) {
	hiding := remoteEngine(
		serve(t,
			protocol(&queries.Engine{Stores: []*graph.Store{storeOf(t, library[:]...)}, StrictDefaultGraph: true})),
	)
	q := parse(`SELECT ?s { ?s :by/:name "Y" }`)
	requireAnswer(t, hiding, q, "")
	requireAnswer(t, hiding, q.OverAllGraphs(), "c")
}

func TestNamedQueriesParseAndExplainThemselves(t *testing.T) {
	names := []string{}
	for _, n := range queries.Bank() {
		names = append(names, n.Name)
		if n.MustParse().Form() != queries.Select || !strings.HasPrefix(n.Text, "# "+n.Summary) {
			t.Errorf("%s is not a commented SELECT", n.Name)
		}
	}
	if !slices.Contains(names, "resource-by-doi") {
		t.Errorf("the bank is %v", names)
	}
}

func ExampleEngine_Select() {
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	engine := &queries.Engine{Stores: []*graph.Store{store}}
	Must(
		engine.Update(ctx,
			Must(queries.ParseUpdate(`INSERT DATA { br:0601 dcterms:title "A" . br:0602 dcterms:title "B" }`, ""))),
	)

	q := Must(queries.Parse(`SELECT ?resource { VALUES ?title { } ?resource dcterms:title ?title }`, ""))
	q = Must(q.Bind([]string{"title"}, [][]graph.Term{{graph.String("B")}}))
	for row, err := range engine.Select(ctx, q) {
		fmt.Println(row[0], err)
	}
	// Output: <https://w3id.org/oc/meta/br/0602> <nil>
}

package queries_test

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// asAnalysis asks a source as an analysis does.
type asAnalysis struct{ queries.Source }

func (a asAnalysis) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	return a.Source.Select(ctx, q.OverAllGraphs())
}

func (a asAnalysis) Ask(ctx context.Context, q *queries.Query) (bool, error) {
	return a.Source.Ask(ctx, q.OverAllGraphs())
}

func (a asAnalysis) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	return a.Source.Triples(ctx, q.OverAllGraphs())
}

// listening returns a context that adds the cause of each warning to a list.
func listening(t *testing.T, causes *[]string) context.Context {
	return warning.WithFunc(t.Context(), func(cause, _ string) { *causes = append(*causes, cause) })
}

func hidesNamedGraphs(kind ServerKind) bool {
	return (kind.Product == "fuseki" || kind.Product == "oxigraph") && !kind.UnionDefaultGraph
}

func TestRealServersConform(t *testing.T) {
	for _, kind := range ServerKinds() {
		t.Run(kind.String(), func(t *testing.T) {
			server := kind.Start(t)
			server.LoadNQuads(t, []byte(library[1]))
			mixed := remoteEngine(server.URL)
			mixed.Stores = []*graph.Store{storeOf(t, library[0])}
			conform(t, "beside a store", mixed)
			checkService(t, server, mixed.Stores[0])

			server.LoadNQuads(t, []byte(library[0]))
			source := remoteEngine(server.URL)
			conform(t, "with local joins", source.JoiningLocally())
			conform(t, "as an analysis", asAnalysis{source})
			if !hidesNamedGraphs(kind) {
				conform(t, "alone", source)
			}
			checkHiddenGraphs(t, kind, source)
			checkAsTyped(t, source.Endpoints[0])
			checkRepeats(t, server)
			checkTextIndex(t, kind, server)
		})
	}
}

func checkService(t *testing.T, server *Server, store *graph.Store) {
	e := localEngine(store)
	e.Service = func(url string) (*queries.Endpoint, error) { return endpointAt(url), nil }
	names := `SERVICE <` + server.URL + `> { GRAPH :agents { ?w :name ?n } }`
	requireAnswer(t, e, parse(`SELECT ?s ?n { ?s :by ?w `+names+` } ORDER BY ?s`), `a "X" | b "X"`)
	requireAnswer(t, e, parse(`SELECT ?w { VALUES ?n { "X" "Y" } `+names+` } ORDER BY ?w`), `x | y`)
}

func checkHiddenGraphs(t *testing.T, kind ServerKind, source queries.Source) {
	for _, form := range []string{`SELECT ?s`, `SELECT (COUNT(*) AS ?n)`, `ASK`} {
		text := form + ` { ?s :by :x }`
		var causes []string
		Must(briefAnswer(listening(t, &causes), source, parse(text)))
		if slices.Contains(causes, "hidden graphs") != hidesNamedGraphs(kind) {
			t.Errorf("%s warns of %q", text, causes)
		}
	}
}

func checkAsTyped(t *testing.T, endpoint *queries.Endpoint) {
	const pattern = ` { GRAPH <urn:agents> { ?who <urn:name> ?name FILTER(?who = <urn:y>) } }`
	ask := func(text string) *queries.Answer {
		answer := Must(endpoint.AsTyped(t.Context(), text))
		t.Cleanup(answer.Close)
		return answer
	}
	rows := ask(`SELECT ?name ?who` + pattern)
	got := fmt.Sprint(rows.Vars())
	for row, err := range rows.Rows() {
		Check(t, err)
		got += brief(row...)
	}
	if got != `[name who]"Y" y` {
		t.Errorf("SELECT gave %s", got)
	}
	if !ask(`ASK`+pattern).Yes() || ask(`ASK { <urn:no> ?p ?o }`).Yes() {
		t.Error("ASK is wrong")
	}
	triples := Collect(t, ask(`CONSTRUCT { ?who <urn:is> ?name } WHERE`+pattern).Triples())
	if len(triples) != 1 || brief(triples[0].S, triples[0].P, triples[0].O) != `y is "Y"` {
		t.Errorf("CONSTRUCT gave %v", triples)
	}
	_, err := endpoint.AsTyped(t.Context(), `SELECT ?s { <urn:echoed> ?p }`)
	if err == nil || !strings.Contains(err.Error(), "400") || strings.Contains(err.Error(), "{ <urn:echoed>") {
		t.Errorf("a syntax error gave %v", err)
	}
}

// repeats has triples in two graphs, and strings in two spellings.
const repeats = `
<urn:m> <urn:code> "k" <urn:one> .
<urn:m> <urn:code> "k"^^<http://www.w3.org/2001/XMLSchema#string> <urn:two> .
<urn:n> <urn:code> "k" <urn:one> .
<urn:o> <urn:alias> "k"^^<http://www.w3.org/2001/XMLSchema#string> <urn:two> .
<urn:m> <urn:next> <urn:n> <urn:one> .
<urn:m> <urn:next> <urn:n> <urn:two> .
<urn:n> <urn:next> <urn:o> <urn:two> .
`

func checkRepeats(t *testing.T, server *Server) {
	server.LoadNQuads(t, []byte(repeats))
	source := asAnalysis{remoteEngine(server.URL)}
	for text, want := range map[string]string{
		`SELECT ?c { ?s :code ?c }`:                                               `"k" | "k"`,
		`SELECT (COUNT(*) AS ?n) { ?s :next ?o }`:                                 `2`,
		`SELECT ?s { ?s :code ?c . :o :alias ?c } ORDER BY ?s`:                    `m | n`,
		`SELECT ?c (COUNT(DISTINCT ?s) AS ?n) { ?s :code|:alias ?c } GROUP BY ?c`: `"k" 3`,
		`SELECT ?o { :m :next/:next ?o }`:                                         `o`,
		`SELECT ?c { :m :next+ [ :alias ?c ] }`:                                   `"k"`,
		`SELECT ?s { { ?s :next :o } UNION { ?s :next :o } }`:                     `n | n`,
		`SELECT ?s { ?s :next ?o MINUS { ?o :alias ?c } }`:                        `m`,
		`SELECT (COUNT(*) AS ?n) { ?s ?p ?o }`:                                    `18`,
	} {
		requireAnswer(t, source, parse(text), want)
	}
}

func snapshotWith(number int, object string) string {
	update := graph.String(fmt.Sprintf("DELETE DATA { GRAPH <urn:g> { <https://example.org/e/%d> <urn:p> %s .} }",
		number, object))
	return fmt.Sprintf("<urn:se%d> <https://w3id.org/oc/ontology/hasUpdateQuery> %v <urn:prov%[1]d> .\n",
		number, update)
}

func checkTextIndex(t *testing.T, kind ServerKind, server *Server) {
	server.LoadNQuads(t, []byte(snapshotWith(1, "<https://example.org/id/0601>")+
		snapshotWith(2, `"10.5555/wren.4"`)+snapshotWith(3, `"other"`)))
	objects := []graph.Term{graph.IRI("https://example.org/id/0601"), graph.String("10.5555/wren.4")}
	var found []string
	complete := Must(endpointAt(server.URL).SearchUpdates(t.Context(), "", objects, func(text string) error {
		found = append(found, text)
		return nil
	}))
	if complete != kind.TextIndex || complete && (len(found) != 2 || found[0] == found[1]) {
		t.Errorf("the text index was used: %v, and found %q", complete, found)
	}
}

func TestAnIndexThatLagsIsNotUsed(t *testing.T) {
	server := StartVirtuoso(t)
	var data strings.Builder
	for i := range 20 {
		data.WriteString(snapshotWith(i, `"early"`))
	}
	server.LoadNQuads(t, []byte(data.String()))
	server.IndexText(t)
	ignore := func(string) error { return nil }
	objects := []graph.Term{graph.String("latecomer")}
	if !Must(endpointAt(server.URL).SearchUpdates(t.Context(), "virtuoso", objects, ignore)) {
		t.Error("a whole index was not used")
	}
	server.StopIndexingText(t)
	server.LoadNQuads(t, []byte(snapshotWith(99, `"latecomer"`)))
	var causes []string
	complete := Must(endpointAt(server.URL).SearchUpdates(listening(t, &causes), "virtuoso", objects, ignore))
	if complete || !slices.Equal(causes, []string{"no text index"}) {
		t.Errorf("the index was used: %v, with the warnings %q", complete, causes)
	}
}

func TestBlazegraphWithoutGraphs(t *testing.T) {
	server := StartBlazegraph(t, ServerOptions{TriplesOnly: true})
	server.LoadNQuads(t, []byte("<urn:a> <urn:by> <urn:x> .\n<urn:x> <urn:name> \"X\" .\n"))
	q := parse(`SELECT ?s { ?s :by/:name "X" }`)
	requireAnswer(t, asAnalysis{remoteEngine(server.URL)}, q, "a")
	requireAnswer(t, remoteEngine(server.URL).JoiningLocally(), q, "a")
	requireAnswer(t, remoteEngine(server.URL), parse(`SELECT ?g { GRAPH ?g { ?s ?p ?o } }`), "")
}

func TestExtensionsOfRealServers(t *testing.T) {
	const title = "<urn:heron> <http://purl.org/dc/terms/title> \"The Grey Heron\" <urn:g> .\n"
	fuseki := StartFuseki(t, ServerOptions{TextIndex: true, UnionDefaultGraph: true})
	blazegraph := StartBlazegraph(t, ServerOptions{TextIndex: true})
	for server, pattern := range map[*Server]string{
		fuseki:     `?s <http://jena.apache.org/text#query> (dcterms:title "heron" 10)`,
		blazegraph: `?s dcterms:title ?t . ?t <http://www.bigdata.com/rdf/search#search> "heron"`,
	} {
		server.LoadNQuads(t, []byte(title))
		q := parse("SELECT ?s { " + pattern + " }")
		requireAnswer(t, remoteEngine(server.URL), q, "heron")
		var causes []string
		_, _ = briefAnswer(listening(t, &causes), remoteEngine(server.URL).JoiningLocally(), q) // it may fail as well
		if !slices.Contains(causes, "extension of a server") {
			t.Errorf("%s with local joins warns of %q", pattern, causes)
		}
	}
	// A named subquery is no SPARQL.
	const dialect = `SELECT ?s WITH { SELECT ?s { ?s ?p ?o } } AS %all WHERE { INCLUDE %all }`
	answer := Must(endpointAt(blazegraph.URL).AsTyped(t.Context(), dialect))
	defer answer.Close()
	if rows := Collect(t, answer.Rows()); len(rows) != 1 {
		t.Errorf("got %v", rows)
	}
}

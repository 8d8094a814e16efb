package queries_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestVirtuoso(t *testing.T) {
	server := StartVirtuoso(t)
	source := remoteEngine(server.URL)

	server.LoadNQuads(t, []byte(library[0]+library[1]))

	t.Run("past the row cap", func(t *testing.T) { testRowCap(t, server) })
	t.Run("push", func(t *testing.T) { testPush(t, server) })
	t.Run("a time-out is an error", func(t *testing.T) {
		slow := parse(
			`SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(STR(?c) < STR(?f) && STR(?f) < STR(?i)) }`,
		)
		if got, err := briefAnswer(t.Context(), remoteEngine(server.URL+"?timeout=1000"), slow); err == nil ||
			!strings.Contains(err.Error(), "S1TAT") {
			t.Errorf("got %q, %v", got, err)
		}
	})
	t.Run("digest authentication", func(t *testing.T) {
		u := Must(queries.ParseUpdate(`INSERT DATA { GRAPH <urn:auth> { br:0601 a fabio:Book } }`, ""))
		if err := endpointAt(server.AuthURL).Update(t.Context(), u); err == nil ||
			!strings.Contains(err.Error(), "401") {
			t.Errorf("without credentials: %v", err)
		}
		Check(
			t,
			Must(
				queries.NewEndpoint(server.AuthURL, queries.Credentials{User: "dba", Password: "dba"}),
			).Update(t.Context(), u),
		)
		requireAnswer(t, source, parse(`ASK { GRAPH :auth { br:0601 a fabio:Book } }`), "true")
	})
}

func testRowCap(t *testing.T, server *Virtuoso) {
	var data strings.Builder
	for i := range 25_000 {
		fmt.Fprintf(&data, "<urn:row%d> <urn:value> \"v%d\" <urn:rows> .\n", i, i%1000)
	}
	server.LoadNQuads(t, []byte(data.String()))
	store, source := localEngine(storeOf(t, data.String())), remoteEngine(server.URL)
	for text, rows := range map[string]int{
		`SELECT * { ?s :value ?v }`: 25_000,
		// This has equal rows across the ends of pages.
		`SELECT ?v { ?s :value ?v }`:                                          25_000,
		`SELECT * { ?s :value ?v } ORDER BY DESC(?v) ?s`:                      25_000,
		`SELECT ?s { ?s :value ?v } ORDER BY ?s LIMIT 12000 OFFSET 9000`:      12_000,
		`SELECT ?s { ?s :value ?v } ORDER BY ?s LIMIT 5 OFFSET 20000`:         5,
		`SELECT ?s { ?s :value ?v FILTER(xsd:integer(SUBSTR(?v, 2)) < 400) }`: VirtuosoRowCap,
		`SELECT ?s (COUNT(*) AS ?n) { ?s :value ?v } GROUP BY ?s`:             25_000,
	} {
		got, want := lines(t, source, parse(text)), lines(t, store, parse(text))
		if !strings.Contains(text, "ORDER") {
			slices.Sort(got)
			slices.Sort(want)
		}
		if len(got) != rows || !slices.Equal(got, want) {
			t.Errorf("%s: got %d rows or other ones, want %d", text, len(got), rows)
		}
	}
	if got := Collect(t, source.Triples(t.Context(), parse(`CONSTRUCT WHERE { ?s :value ?v }`))); len(got) != 25_000 {
		t.Errorf("CONSTRUCT gave %d triples", len(got))
	}
	if got, err := briefAnswer(t.Context(), source,
		parse(`SELECT ?s (RAND() AS ?r) { ?s :value ?v }`)); got != "" || err == nil ||
		!strings.Contains(err.Error(), "RAND") {
		t.Errorf("an answer that cannot be paged gave %.40q, %v", got, err)
	}
}

func testPush(t *testing.T, server *Virtuoso) {
	server.Clear(t)
	var data strings.Builder
	for i := range 1200 {
		fmt.Fprintf(&data, "<urn:e%d> <urn:pushed> \"%d\" <urn:e%[1]d/prov/> .\n", i/2, i)
	}
	store := storeOf(t, data.String(), `
		<urn:a> <urn:pushed> "no graph \u0001 \\u0022 \"}" .
		_:b <urn:pushed> "blank" <urn:g> .
		<urn:a> <urn:pushed> <urn:10.5555/(SICI)1\u003C2\u003E> <urn:g> .
	`)
	for range 2 {
		pushed := Must(endpointAt(server.URL).Push(t.Context(), All(store), queries.PushOptions{}))
		if pushed.Quads != 1203 || pushed.Into != queries.FallbackGraph || !pushed.BlankNodes {
			t.Errorf("got %+v", pushed)
		}
		q := parse(`SELECT ?o { ?s :pushed ?o }`)
		got, want := lines(t, remoteEngine(server.URL), q), lines(t, localEngine(store), q)
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Errorf("the server has %d quads or other ones, want %d", len(got), len(want))
		}
	}
	requireAnswer(t, remoteEngine(server.URL), parse(`SELECT ?o { GRAPH <urn:e7/prov/> { ?s ?p ?o } } ORDER BY ?o`),
		`"14" | "15"`)
}

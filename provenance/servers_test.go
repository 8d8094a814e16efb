package provenance_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func engineAt(url string, stores ...*graph.Store) *queries.Engine {
	endpoint := Must(queries.NewEndpoint(url, queries.Credentials{}))
	return &queries.Engine{Stores: stores, Endpoints: []*queries.Endpoint{endpoint}}
}

func TestOnRealServers(t *testing.T) {
	data, snapshots := meta060(t)
	for _, kind := range ServerKinds() {
		t.Run(kind.String(), func(t *testing.T) {
			server := kind.Start(t)
			server.LoadNQuads(t, nquads(Collect(t, All(snapshots))))
			// Each product is tried once beside a store, and once alone.
			source := engineAt(server.URL, data)
			if kind.ServerOptions != (ServerOptions{}) {
				server.LoadNQuads(t, nquads(Collect(t, All(data))))
				source = engineAt(server.URL)
			}
			checkHistories(t, kind, source)
			checkRespelledValues(t, server)
		})
	}
}

func checkHistories(t *testing.T, kind ServerKind, source queries.Source) {
	archive := &provenance.Archive{Source: source}
	if kind.Product != "oxigraph" {
		archive.TextIndex = provenance.TextIndex(kind.Product)
	}
	complained := false
	archive.Warn = func(cause, _ string) { complained = complained || cause == "no text index" }
	checkExpected(t, "meta-br-060", archive)
	if want := archive.TextIndex != "" && !kind.TextIndex; complained != want {
		t.Errorf("a warning about the text index: %v, want %v", complained, want)
	}
}

// respelledValues are literals that at least one server gives back in another spelling.
var respelledValues = []string{
	`"2021-12-30T08:00:00+00:00"^^xsd:dateTime`,
	`"2021-12-30T08:00:00.000+02:00"^^xsd:dateTime`,
	`"2021-12-30T08:00:00.401731"^^xsd:dateTime`,
	`"2021-12-30+02:00"^^xsd:date`,
	`"012"^^xsd:integer`,
	`"5"^^xsd:int`,
	`"1.50"^^xsd:decimal`,
	`"0.123456789012"^^xsd:double`,
	`"1"^^xsd:boolean`,
	`"colour"@en-GB`,
}

// respelledStore has a resource that gained respelledValues in 2022, and a row of a table that has no past.
func respelledStore(t *testing.T) *graph.Store {
	var gained strings.Builder
	for i, value := range respelledValues {
		fmt.Fprintf(&gained, "<urn:r> <urn:p%d> %v . ", i, Must(queries.ParseTerm(value)))
	}
	update := graph.String("INSERT DATA { GRAPH <urn:data> { " + gained.String() + "} }")
	return TriG(t, fmt.Sprintf(`
		@prefix prov: <http://www.w3.org/ns/prov#> .
		<urn:data> { <urn:r> <urn:title> "Old" . %s }
		<urn:stemma:metaCSV> { <urn:r> <urn:title> "Today" }
		<urn:r/prov/> {
			<urn:r/prov/se/1> prov:specializationOf <urn:r> ; prov:generatedAtTime "2020-01-01T00:00:00Z" .
			<urn:r/prov/se/2> prov:specializationOf <urn:r> ; prov:generatedAtTime "2022-01-01T00:00:00Z" ;
				<https://w3id.org/oc/ontology/hasUpdateQuery> %v .
		}`, gained.String(), update))
}

func checkRespelledValues(t *testing.T, server *Server) {
	store := respelledStore(t)
	server.LoadNQuads(t, nquads(Collect(t, All(store))))
	texts := []string{"SELECT ?p ?o { <urn:r> ?p ?o }", "SELECT ?g ?o { GRAPH ?g { <urn:r> ?p ?o } }"}
	for i, value := range respelledValues {
		texts = append(texts, fmt.Sprintf("SELECT ?s { ?s <urn:p%d> %s }", i, value))
	}
	answer := func(source queries.Source, year int, text string) (rows []string) {
		archive := &provenance.Archive{Source: source}
		archive.Warn = func(cause, detail string) {
			if cause == "contradiction" {
				t.Error(detail)
			}
		}
		past := archive.At(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC))
		for row, err := range past.Select(t.Context(), Must(queries.Parse(text, ""))) {
			Check(t, err)
			// Tags that differ in case are the same tag, and the engine shows the first that it meets.
			rows = append(rows, strings.ReplaceAll(fmt.Sprint(row), "@en-gb", "@en-GB"))
		}
		slices.Sort(rows)
		return rows
	}
	source := engineAt(server.URL)
	if got := answer(source, 2021, texts[0]); !slices.Equal(got, []string{`[<urn:title> "Old"]`}) {
		t.Errorf("in 2021 it had %q", got)
	}
	for _, text := range texts {
		for _, year := range []int{2021, 2023} {
			got, want := answer(source, year, text), answer(engineOf(store), year, text)
			if !slices.Equal(got, want) {
				t.Errorf("%s in %d\n got %q\nwant %q", text, year, got, want)
			}
		}
	}
}

package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestStaleResultsWarnWhereverTheyAreShown(t *testing.T) {
	const work = `{"id":"https://openalex.org/W1","ids":{"doi":"https://doi.org/10.5555/1"},"title":"Tides"}`
	dir := t.TempDir()
	Write(t, dir, "meta.csv", []byte("id,title,type,venue\nomid:br/0601 doi:10.5555/1,Tides,book,\n"))
	Write(t, dir, "works.jsonl", []byte(work))
	store := Store(t, dir)
	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
	Must(mapping.Map(t.Context(), env, mapping.MapOptions{}))
	server := serve(t, store, nil)
	links := "?query=" + url.QueryEscape("SELECT * { ?s stemma:mappedTo ?o }")
	pages := []string{"/", "/query" + links, "/entity?iri=" + url.QueryEscape("https://w3id.org/oc/meta/br/0601")}
	const stale = "the rule map is stale"
	for _, page := range pages {
		if strings.Contains(get(t, server, page).body, stale) {
			t.Errorf("%s calls a new result stale", page)
		}
	}
	Must(loaders.Unload(t.Context(), store, "openalex"))
	for _, page := range pages {
		get(t, server, page).require(t, 200, stale)
	}
	if header := get(t, server, "/sparql"+links).Header; !strings.Contains(header.Get("Stemma-Warning"), stale) {
		t.Errorf("the endpoint gives the header %v", header)
	}

	remote := &queries.Engine{Endpoints: []*queries.Endpoint{
		Must(queries.NewEndpoint(server.URL+"/sparql", queries.Credentials{})),
	}}
	var told []string
	ctx := warning.WithFunc(t.Context(), func(_, detail string) { told = append(told, detail) })
	Must(remote.Ask(ctx, Must(queries.Parse("ASK { ?s stemma:mappedTo ?o }", ""))))
	if len(told) != 1 || !strings.Contains(told[0], stale) {
		t.Errorf("a client of the endpoint is told %q", told)
	}
}

func TestUpdateWarnsThatItChangesThePast(t *testing.T) {
	store := TriG(t, `<https://w3id.org/oc/meta/br/0601/prov/> {
		<https://w3id.org/oc/meta/br/0601/prov/se/1>
			<http://www.w3.org/ns/prov#specializationOf> <https://w3id.org/oc/meta/br/0601> .
	}`)
	server := serve(t, store, func(s *web.Site) { s.Token = token })
	headers := []string{"Content-Type", "application/sparql-update", "Authorization", "Bearer " + token}
	for entity, hasPast := range map[string]bool{"br:0601": true, "br:0602": false} {
		update := "INSERT DATA { " + entity + ` dcterms:title "Tides" }`
		a := fetch(t.Context(), http.MethodPost, server.URL+"/sparql", update, headers...)
		a.require(t, 200, `"added":1`)
		if header := a.Header.Get("Stemma-Warning"); strings.Contains(header, "changes its past") != hasPast {
			t.Errorf("%s: the warning is %q", entity, header)
		}
	}
}

package web_test

import (
	"bytes"
	"context"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// twoResources has one resource with a past and a DOI, and one without snapshots.
const twoResources = `
	@prefix br: <https://w3id.org/oc/meta/br/> .
	@prefix prov: <http://www.w3.org/ns/prov#> .
	br: {
		br:061 <http://purl.org/dc/terms/title> "Tides" ;
			<http://prismstandard.org/namespaces/basic/2.0/doi> "10.5555/tides" .
		br:062 <http://purl.org/dc/terms/title> "Salt" .
	}
	<https://w3id.org/oc/meta/br/061/prov/> {
		<https://w3id.org/oc/meta/br/061/prov/se/1> prov:specializationOf br:061 ;
			prov:generatedAtTime "2021-01-01T00:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime> .
	}`

func TestThePastWarnsWhereverItIsShown(t *testing.T) {
	server := serve(t, TriG(t, twoResources), nil)
	now := "?query=" + url.QueryEscape("SELECT ?t { ?s dcterms:title ?t }")
	then := now + "&at=2024-01-01"
	get(t, server, "/query"+then).require(t, 200, "Warning:")
	download := get(t, server, "/sparql"+then+"&format=csv&download=1")
	download.require(t, 200, "Tides")
	if !strings.Contains(download.Header.Get("Stemma-Warning"), "062") ||
		!strings.Contains(download.Header.Get("Content-Disposition"), "answer-with-warnings.csv") {
		t.Errorf("the download has the header %v", download.Header)
	}
	if strings.Contains(get(t, server, "/query"+now).body, "Warning:") ||
		get(t, server, "/sparql"+now).Header.Get("Stemma-Warning") != "" {
		t.Error("a request got the warning of another")
	}
}

func TestAPageShowsItsWarnings(t *testing.T) {
	doubtful := web.Page{Name: "doubtful", Fill: func(ctx context.Context, r web.PageRequest) (web.Content, error) {
		for i := range 25 {
			warning.Report(ctx, "flood", "doubt %d", i)
		}
		warning.Report(ctx, "rare", "<i>100%%</i>")
		if r.Parameters.Has("fail") {
			return web.Content{}, web.BadParameter("as asked")
		}
		return web.Content{}, nil
	}}
	store := Store(t)
	server := serve(t, store, func(s *web.Site) { s.Pages = []web.Page{doubtful} })
	var report bytes.Buffer
	var log warning.Log
	site := web.Site{Engine: queries.Engine{Stores: []*graph.Store{store}}, Pages: []web.Page{doubtful}}
	Check(t, site.Report(warning.WithHandler(t.Context(), log.Add), &report, web.ReportOptions{}))
	for _, want := range []string{"doubt 9", "15 more warnings", "&lt;i&gt;100%&lt;/i&gt;"} {
		get(t, server, "/analysis/doubtful").require(t, 200, want)
		get(t, server, "/analysis/doubtful?fail").require(t, 400, want)
		if !strings.Contains(report.String(), want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	if got := fmt.Sprint(log.Counts()); got != "map[flood:25 rare:1]" {
		t.Errorf("the caller of the report got %s", got)
	}
}

func TestPagesTakeAnyID(t *testing.T) {
	server := serve(t, TriG(t, twoResources), nil)
	for _, id := range []string{"br:061", "omid:br/061", "doi:10.5555/TIDES", "https://doi.org/10.5555/tides"} {
		for _, path := range []string{"/entity?iri=", "/history?iri=", "/why?s=", "/search?q="} {
			get(t, server, path+url.QueryEscape(id)).require(t, 200, "oc%2Fmeta%2Fbr%2F061")
		}
	}
	get(t, server, "/history?iri=https://doi.org/10.5555/none").require(t, 404, "names nothing")
	get(t, server, "/entity?iri=two+words").require(t, 400, "is not an entity")
}

package web_test

import (
	"bytes"
	"io"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"

	"github.com/stemma-graph/stemma/cmd/internal/cli"
	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// demoStore returns the store that the demo leaves, and its report.
func demoStore(t *testing.T) (*graph.Store, string) {
	var log bytes.Buffer
	dir := t.TempDir()
	if cli.Main([]string{"demo", "--out", dir}, strings.NewReader(""), io.Discard, &log) != 0 {
		t.Fatal(log.String())
	}
	store := Must(graph.Open(filepath.Join(dir, "stemma.db"), graph.Options{}))
	t.Cleanup(func() { Check(t, store.Close()) })
	return store, filepath.Join(dir, "report.html")
}

func TestSearch(t *testing.T) {
	store, _ := demoStore(t)
	server := serve(t, store, nil)
	first := func(pattern string) string {
		lines := strings.Fields(
			ask(t.Context(), server, "SELECT ?s { "+pattern+" } LIMIT 1", "Accept", "text/csv").body,
		)
		return lines[1]
	}
	product, record := first("?s a oaf:Product"), first(`?s ?p ?o FILTER(STRSTARTS(STR(?s), STR(ppn:)))`)
	for text, want := range map[string]string{
		" OMID:br/0601 ": "The Descent Of", "https://doi.org/10.5555/STEMMA.1": "br:0601",
		"'br:0601'":                "The Descent Of",
		"https://openalex.org/w11": "openalex:W11", "br/0607": "was merged",
		"wa100": "Zellkunde", "42.11": "bk/42.11",
		"50|" + strings.TrimPrefix(product, "urn:stemma:openaire:product:"): product,
		strings.TrimPrefix(record, "urn:stemma:ppn:"):                       record,
		`"} nothing`: "Nothing that is loaded",
	} {
		get(t, server, "/search?q="+url.QueryEscape(text)).require(t, 200, want)
	}
}

func TestInTheBrowser(t *testing.T) {
	p := openTab(t)
	store, _ := demoStore(t)
	server := serve(t, store, nil)
	p.reach("Overview", func() { p.MustNavigate(server.URL) })
	p.follow("nav a", "Query", "Examples")
	p.run("SELECT * { ?br stemma:category ?category }", "Rows 1 to 1 of 1")
	p.follow("td a", "The Descent Of", "derived by the rule map")
	p.follow("#to-history", "history", "On The Decent Of Manuscripts")
	p.follow("li:last-child a", "this version", "On The Decent Of Manuscripts")
	p.follow("a", "as of then", "On The Decent Of Manuscripts")
	p.MustElement("h1").MustClick()
	p.Keyboard.MustType(input.Slash)
	p.reach("What points to it", func() { p.MustInsertText("omid:br/0601").Keyboard.MustType(input.Enter) })
	p.follow("a.why[href*=mappedTo]", "why", "10.5555/stemma.1")
	for _, name := range []string{"Multi-mapped", "Unmapped", "Rules", "Grades"} {
		p.follow("nav a", "^"+name, "in all")
		count := p.MustElement(".chart .number a").MustText()
		p.follow(".chart .number a", count, "Rows 1 to "+count+" of "+count+" ")
	}
	p.follow("nav a", "RVK", "Zellkunde")
	p.MustElement("summary").MustFocus()
	if !p.MustElementR(".tree div", "Zellkunde").MustVisible() {
		t.Error("the tree is folded")
	}
	p.Keyboard.MustType(input.Enter)
	if p.MustElement("details").MustProperty("open").Bool() {
		t.Error("the tree does not fold")
	}
}

func TestEveryPageLooksRight(t *testing.T) {
	p := openTab(t)
	store, report := demoStore(t)
	server := serve(t, store, nil)
	query := func(text string) string { return server.URL + "/query?query=" + url.QueryEscape(text) }
	addresses := map[string]string{
		"home":    server.URL,
		"editor":  server.URL + "/query?name=works-by-orcid",
		"error":   query("SELECT *\n{ ?s oops ?o }"),
		"chart":   query("SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class ORDER BY DESC(?n)"),
		"years":   query("SELECT * { VALUES (?year ?works) { (2019 4) (2020 9) (2021 7) } }"),
		"picture": query("CONSTRUCT WHERE { br:0601 ?p ?o . ?o ?q ?v }"),
		"search":  server.URL + "/search?q=manuscripts",
		"entity":  server.URL + "/entity?iri=br:0601",
		"history": server.URL + "/history?iri=br:0601",
		"version": server.URL + "/version?iri=br:0601&at=2100-01-01",
		"deleted": server.URL + "/deleted",
		"links":   server.URL + "/links?iri=fabio:Expression&p=rdf:type&direction=in",
		"class":   server.URL + "/search?q=wa100",
		"why":     server.URL + "/why?s=br:0601",
		"report":  FileURL(report),
	}
	for _, page := range pages {
		addresses["analysis-"+page.Name] = server.URL + "/analysis/" + page.Name
	}
	for name, address := range addresses {
		t.Run(name, func(t *testing.T) {
			p := tab{p.Page, t}
			p.open(address, "")
			p.inspect(name)
		})
	}
}

package web_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var (
	markup    = regexp.MustCompile(`<[^>]*>`)
	resultRow = regexp.MustCompile(`(?m)^<tr><td>(.*?)</td>`)
	progress  = regexp.MustCompile(`<p id="progress".*?<b>(.*?)</b>`)
	barRow    = regexp.MustCompile(`<th scope="row">(.*?)</th>.*?class="c0" width="(.*?)"`)
)

func plainText(page string) string { return html.UnescapeString(markup.ReplaceAllString(page, "")) }

// shown returns what the query page says of its rows, and their first cells.
func shown(t *testing.T, server *httptest.Server, query, view string) (summary string, cells []string) {
	t.Helper()
	page := get(t, server, "/query?query="+url.QueryEscape(query)+view).body
	found := progress.FindStringSubmatch(page)
	if found == nil {
		t.Fatalf("no rows in %s", plainText(page))
	}
	for _, row := range resultRow.FindAllStringSubmatch(page, -1) {
		cells = append(cells, plainText(row[1]))
	}
	return plainText(found[1]), cells
}

func TestSortingAndFilteringCoverTheWholeAnswer(t *testing.T) {
	server := serve(t, numbers(t, 5000), nil)
	const query = "SELECT ?n ?s { ?s ?p ?n }"
	for _, c := range []struct{ view, summary, first string }{
		{"&count=1", "Rows 1 to 100 of 5,000", ""},
		{"&page=50", "Rows 4,901 to 5,000 of 5,000", ""},
		{"&page=60", "No rows on this page, of 5,000", ""},
		{"&sort=n&page=2", "Rows 101 to 200 of 5,000", "100 xsd:integer"},
		{"&sort=n&order=descending&page=30", "Rows 2,901 to 3,000 of 5,000", "2099 xsd:integer"},
		{"&filter=N:499&sort=n&order=descending", "Rows 1 to 11 of 11, filtered from 5,000", "4999 xsd:integer"},
		{"&filter=n:49&page=2", "Rows 101 to 111 of 111, filtered from 5,000", ""},
		{"&filter=n:49+77", "Rows 1 to 1 of 1, filtered from 5,000", "4977 xsd:integer"},
		{"&filter=absent", "No rows, filtered from 5,000", ""},
	} {
		summary, cells := shown(t, server, query, c.view)
		if summary != c.summary || c.first != "" && cells[0] != c.first {
			t.Errorf("%s gives %q and %.3q, want %q and %q", c.view, summary, cells[:1], c.summary, c.first)
		}
	}
	for query, want := range map[string]string{
		"SELECT DISTINCT ?n { ?s ?p ?n } LIMIT 150 OFFSET 10": "Rows 1 to 100 of 150",
		"CONSTRUCT { ?s ?p ?n, 'more' } { ?s ?p ?n }":         "Rows 1 to 100 of 10,000",
		"SELECT * FROM <urn:none> { ?s ?p ?n }":               "No rows",
	} {
		summary, _ := shown(t, server, query, "&count=1")
		if summary != want {
			t.Errorf("%s gives %q, want %q", query, summary, want)
		}
	}
	address := "/query?query=" + url.QueryEscape(query)
	get(t, server, address+"&sort=x").require(t, 200, "has no column")
	get(t, server, address+"&sort=n&page=101").require(t, 200, "use ORDER BY")
}

func TestIDsGoByTheirNames(t *testing.T) {
	server := serve(t, TriG(t, `@prefix foaf: <http://xmlns.com/foaf/0.1/> .
		<urn:a> a <urn:C> ; foaf:familyName "Zeller" ; foaf:givenName "Ada" .
		<urn:b> a <urn:C> ; foaf:name "birch press" .
		<urn:c> a <urn:C> ; foaf:givenName "Milo" .`), nil)
	const query = "SELECT ?s { { ?s a <urn:C> } UNION {} }"
	for view, want := range map[string][]string{
		"&sort=s":                  {"birch press urn:b", "Milo urn:c", "Zeller, Ada urn:a", ""},
		"&sort=s&order=descending": {"Zeller, Ada urn:a", "Milo urn:c", "birch press urn:b", ""},
		"&filter=ada":              {"Zeller, Ada urn:a"},
	} {
		_, cells := shown(t, server, query, view)
		if !slices.Equal(cells, want) {
			t.Errorf("%s gives %q, want %q", view, cells, want)
		}
	}
}

func TestChartsAppearWhereColumnsSuit(t *testing.T) {
	server := serve(t, Store(t), nil)
	for values, want := range map[string]string{
		`(?kind ?n) { ("a" 1) ("b" 4.0) (UNDEF 0) }`: "a 25.00% b 100.00% (none) 0.00% ",
		`(?year ?n) { (2020 1) (2021 2) }`:           "upright",
		`(?kind ?n) { ("a" 1) ("a" 4) }`:             "",
		`(?kind ?n) { ("a" 1) ("b" -4) }`:            "",
		`(?kind ?n) { ("a" 1) ("b" UNDEF) }`:         "",
		`(?kind ?n) { ("a" "1") ("b" "2") }`:         "",
		`(?title ?year) { ("a" 2020) ("b" 2021) }`:   "",
		`(?n) { (1) (2) }`:                           "",
	} {
		page := get(t, server, "/query?query="+url.QueryEscape("SELECT * { VALUES "+values+" }")).body
		got := ""
		for _, bar := range barRow.FindAllStringSubmatch(page, -1) {
			got += bar[1] + " " + bar[2] + " "
		}
		if strings.Contains(page, `class="upright"`) {
			got = "upright"
		}
		if got != want {
			t.Errorf("%s gives %q, want %q", values, got, want)
		}
	}
}

func TestAGraphIsDrawnWholeWhateverItsShape(t *testing.T) {
	server := serve(t, Store(t), nil)
	const cyclic = `CONSTRUCT { <urn:a> <urn:p> <urn:b>, <urn:a>, "x" .
		<urn:b> <urn:p> <urn:a>, "x" ; <urn:q> <urn:a> } {}`
	page := get(t, server, "/query?query="+url.QueryEscape(cyclic)).body
	places := regexp.MustCompile(`translate\(.*?\)`).FindAllString(page, -1)
	slices.Sort(places)
	if len(slices.Compact(places)) != 2 || strings.Count(page, "marker-end") != 3 {
		t.Errorf("want two boxes in two places, and three arrows:\n%s", page)
	}
}

func TestNamedQueriesTakeTheirValueAsText(t *testing.T) {
	store, _ := demoStore(t)
	server := serve(t, store, nil)
	const address = "/query?name=resource-by-doi"
	if progress.MatchString(get(t, server, address).body) {
		t.Error("it has run without a value")
	}
	get(t, server, address+"&value=https://doi.org/10.5555/STEMMA.1").require(t, 200, "The Descent Of")
	for _, value := range []string{`x" } ?doi ?p ?o { "`, `x\u0022 UNDEF \u0022`, "x$1\n#"} {
		get(t, server, address+"&value="+url.QueryEscape(value)).require(t, 200, "<b>No rows</b>")
	}
	get(t, server, "/query?name=resources-by-type&at=Now").require(t, 200, "Rows 1 to")
	get(t, server, "/query?name=nothing").require(t, 404, "no such named query")
}

func TestVocabularyHasCounts(t *testing.T) {
	server := serve(t, TriG(t, `<urn:a> a <urn:C>, <urn:D>, "no class" ; <urn:p> 1 .
		<urn:g> { <urn:b> a <urn:D> }`), nil)
	var got struct {
		Predicates, Classes []struct {
			IRI   string
			Quads int
		}
	}
	Check(t, json.Unmarshal([]byte(get(t, server, "/vocabulary").body), &got))
	const want = "{[{http://www.w3.org/1999/02/22-rdf-syntax-ns#type 4} {urn:p 1}] [{urn:D 2} {urn:C 1}]}"
	if fmt.Sprint(got) != want {
		t.Errorf("got %v", got)
	}
	get(t, server, "/suggest?q=anything").require(t, 200, "[]")
}

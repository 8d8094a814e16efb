package web_test

import (
	"fmt"
	stdhtml "html"
	"maps"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// withPrefixes returns a store of TriG that may use the predeclared prefixes.
func withPrefixes(t *testing.T, text string) *graph.Store {
	var head strings.Builder
	for prefix, iri := range vocab.Prefixes() {
		fmt.Fprintf(&head, "@prefix %s: <%s> .\n", prefix, iri)
	}
	return TriG(t, head.String()+text)
}

// bothWays returns a server that reads the indexes of a store, and one that must ask queries, as it must of a server.
func bothWays(t *testing.T, store *graph.Store) []*httptest.Server {
	empty := Store(t)
	withSecondStore := func(s *web.Site) { s.Engine.Stores = append(s.Engine.Stores, empty) }
	return []*httptest.Server{serve(t, store, nil), serve(t, store, withSecondStore)}
}

var (
	inlineTag = regexp.MustCompile(`</?(a|b|cite|code|small|span|time|mark|ins|del)\b[^>]*>`)
	anyTag    = regexp.MustCompile(`<[^>]*>`)
)

// words returns the text of a page's main part, on one line.
func (a answer) words() string {
	_, main, _ := strings.Cut(a.body, "<main")
	text := anyTag.ReplaceAllString(inlineTag.ReplaceAllString("<main"+main, ""), " ")
	return strings.Join(strings.Fields(stdhtml.UnescapeString(text)), " ")
}

// reads checks that a page has some texts in their order.
func (a answer) reads(t *testing.T, texts ...string) {
	t.Helper()
	rest := a.words()
	for _, text := range texts {
		var found bool
		_, rest, found = strings.Cut(rest, text)
		if !found || a.StatusCode != 200 {
			t.Errorf("%v (%d) lacks %q in its place:\n%.3000s", a.Request.URL, a.StatusCode, text, a.words())
			return
		}
	}
}

// target returns where the first link leads whose tag has an attribute, or "".
func (a answer) target(attribute string) string {
	match := regexp.MustCompile(`<a ` + attribute + ` href="([^"]*)"`).FindStringSubmatch(a.body)
	if match == nil {
		return ""
	}
	return stdhtml.UnescapeString(match[1])
}

// article is a work of Meta whose authors' ids run against their order, with a record in OpenAlex, and citations.
func article(authors int) string {
	var text strings.Builder
	text.WriteString(`
	br:061 a fabio:Expression, fabio:JournalArticle ; dcterms:title "Tides" ; prism:publicationDate "2020-05" ;
		frbr:partOf br:062 ; frbr:embodiment re:061 ; datacite:hasIdentifier id:061 .
	id:061 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/tides" .
	re:061 a fabio:Manifestation ; prism:startingPage "7" ; prism:endingPage "19" .
	br:062 a fabio:JournalIssue ; fabio:hasSequenceIdentifier "3" ; frbr:partOf br:063 .
	br:063 a fabio:JournalVolume ; fabio:hasSequenceIdentifier "10" ; frbr:partOf br:064 .
	br:065 a fabio:JournalVolume ; fabio:hasSequenceIdentifier "9" ; frbr:partOf br:064 .
	br:064 a fabio:Expression, fabio:Journal ; dcterms:title "Coastal Notes" .
	openalex:W1 a stemma:Work ; dcterms:title "TIDES" ; prism:publicationDate "2021" ; prism:doi "10.5555/tides" .
	br:066 dcterms:title "Salt" ; prism:publicationDate "1999" .
	`)
	for n := 1; n <= authors; n++ {
		id := 1000 - n
		fmt.Fprintf(&text, `br:061 pro:isDocumentContextFor ar:06%d . ar:06%[1]d pro:withRole pro:author ;
			pro:isHeldBy ra:06%[1]d . ra:06%[1]d foaf:familyName "Author%d" ; foaf:givenName "P." .`, id, 1000-n)
		if n < authors {
			fmt.Fprintf(&text, "ar:06%d oco:hasNext ar:06%d .\n", id, id-1)
		}
	}
	return text.String()
}

func citing(count int) string {
	var text strings.Builder
	text.WriteString("br:061 cito:cites br:066 . openalex:W2 cito:cites openalex:W1 .\n")
	for n := range count {
		fmt.Fprintf(&text, "br:0610%d cito:cites br:061 . <urn:again> { br:0610%[1]d cito:cites br:061 }\n", n+1)
	}
	return text.String()
}

func TestAWorkReadsLikeAReference(t *testing.T) {
	for _, server := range bothWays(t, withPrefixes(t, article(120)+citing(230))) {
		page := get(t, server, "/entity?iri=br:061")
		page.reads(t, "Tides journal article", "Authors Author999, P.; Author998, P.;", "and 90 more Author969",
			"Author880, P. In Coastal Notes 10(3), pages 7-19 Date 2020-05", "doi:10.5555/tides",
			"Cited by 230 for this record", "See all (230)", "1 for the record openalex:W1 (OpenAlex)",
			"do not add them up", "Cites: 1 Salt (1999) br:066",
			"OpenAlex openalex:W1 shares an identifier", "Title Tides TIDES", "Date 2020-05 differs: 2021",
			"In the default graph", "doi:10.5555/tides id:061", "pages 7–19 re:061", "issue 3 br:062",
			"Author999, P. ar:06999 Author998", "See all (120)")
		get(t, server, "/links?iri=br:061&p=pro:isDocumentContextFor&direction=out&page=2").
			reads(t, "101 to 120 of 120", "Author899", "Author898", "Author880")
		get(t, server, "/entity?iri=ra:06999").reads(t, "Author999, P.", "Works: 1 Tides (2020) br:061")
		journal := get(t, server, "/entity?iri=br:064")
		journal.reads(t, "Coastal Notes journal", "What points to it contains frbr:partOf volume 9 br:065 volume 10")
		if strings.Contains(journal.words(), "Citations") {
			t.Error("a journal has a section on citations")
		}
	}
}

func TestOnlyAnotherOrderOfAuthorsIsADifference(t *testing.T) {
	for order, want := range map[[2]int]string{{1, 2}: "P. P. Author999; P.", {2, 1}: "P. differs: P. Author998; P."} {
		store := withPrefixes(t, article(2)+fmt.Sprintf(`openalex:W1 stemma:authorship <urn:a>, <urn:b> .
			<urn:a> foaf:name "P. Author999" ; stemma:position %d .
			<urn:b> foaf:name "P. Author998" ; stemma:position %d .`,
			order[0], order[1]))
		get(t, serve(t, store, nil), "/entity?iri=br:061").reads(t, "In other records", want)
	}
}

func TestPagesOfLinksHaveEachOnce(t *testing.T) {
	for _, server := range bothWays(t, withPrefixes(t, article(1)+citing(230))) {
		seen := map[string]int{}
		for path := get(t, server, "/entity?iri=br:061").target(`class="more"`); path != ""; {
			page := get(t, server, path)
			for _, id := range regexp.MustCompile(`br:0610\d+`).FindAllString(page.words(), -1) {
				seen[id]++
			}
			path = page.target(`rel="next"`)
		}
		if len(seen) != 230 || slices.Max(slices.Collect(maps.Values(seen))) != 1 {
			t.Errorf("the pages have %v", seen)
		}
		get(t, server, "/links?iri=br:061&p=cito:cites&direction=in&page=9").reads(t, "none of its 230")
		get(t, server, "/links?iri=br:061&p=cito:cites&direction=out&page=9").reads(t, "none of its 1 ")
		get(t, server, "/links?iri=br:061&p=cito:cites").require(t, 400, "neither in nor out")
		get(t, server, "/links?iri=br:061&direction=in").require(t, 400, "p: ")
	}
}

func TestTooManyStatementsAreNotShownAsAll(t *testing.T) {
	var text strings.Builder
	for n := range 5001 {
		fmt.Fprintf(&text, "br:061 cito:cites br:0610%d .\n", n+1)
	}
	servers := bothWays(t, withPrefixes(t, text.String()))
	get(t, servers[0], "/entity?iri=br:061").reads(t, "Cites: 5,001")
	get(t, servers[1], "/entity?iri=br:061").
		reads(t, "too many statements", "Cites: at least 5,000", "whole kinds of them may be missing")
}

func TestMissingCitationsAreNotCalledNone(t *testing.T) {
	get(t, serve(t, withPrefixes(t, article(1)), nil), "/entity?iri=br:061").reads(t, "No citations are loaded")

	store := withPrefixes(t, article(1)+`<urn:c> cito:hasCitingEntity br:066 ; cito:hasCitedEntity br:061 .`)
	const work = `{"id":"https://openalex.org/W7","title":"Sand","referenced_works":["https://openalex.org/W1"]}`
	path := Write(t, t.TempDir(), "works.jsonl", []byte(work))
	Must(loaders.Load(t.Context(), store, []string{path}, loaders.Options{}))
	get(t, serve(t, store, nil), "/entity?iri=br:061").
		reads(t, "Cited by: 1 Salt", "Cites: none that is loaded", "openalex were loaded without their citations")
}

func TestClassesHaveCaptions(t *testing.T) {
	server := serve(t, withPrefixes(t, `
		ppn:1 dcterms:title "Cells" ; dcterms:subject bk:42.15, rvk:WA%20100 .
		bk:42.15 skos:prefLabel "Zellbiologie"@de ; skos:broader bk:42.00 .
		bk:42.00 skos:prefLabel "Biologie"@de ; skos:broader bk:42.15 .`), nil)
	get(t, server, "/entity?iri=ppn:1").reads(t, "subject 42.15 Zellbiologie", "WA 100")
	get(t, server, "/entity?iri=bk:42.15").reads(t, "42.00 Biologie › 42.15 Zellbiologie", "subject of", "Cells")
	get(t, server, "/search?q=WA100").reads(t, "WA 100", "caption of this class is not loaded")
}

func TestDerivedLinksLeadToTheirEvidenceFromBothEnds(t *testing.T) {
	dir := t.TempDir()
	Write(t, dir, "meta.csv", []byte("id,title,type,venue\nomid:br/0601 doi:10.5555/1,Tides,book,\n"))
	Write(t, dir, "works.jsonl", []byte(`{"id":"https://openalex.org/W1","ids":{"doi":"10.5555/1"},"title":"Ebb"}`))
	store := Store(t, dir)
	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
	Must(mapping.Map(t.Context(), env, mapping.MapOptions{}))
	paths := []string{
		"/entity?iri=br:0601", "/entity?iri=openalex:W1", "/neighbours?iri=openalex:W1",
		"/links?iri=openalex:W1&p=stemma:mappedTo&direction=in",
	}
	servers := bothWays(t, store)
	for _, server := range servers {
		for _, path := range paths {
			why := get(t, server, path).target(`class="why"`)
			get(t, server, why).reads(t, "Tides br:0601 mapped to Ebb openalex:W1 rule map", "10.5555/1")
		}
	}
	Must(loaders.Unload(t.Context(), store, "openalex"))
	for _, path := range paths {
		get(t, servers[0], path).reads(t, "the rule map is stale")
	}
}

// snapshot returns one of an entity's snapshots, made on the first day of a year, with some more statements about it.
func snapshot(entity string, number, year int, more string) string {
	return fmt.Sprintf(`<https://w3id.org/oc/meta/br/%s/prov/> { <https://w3id.org/oc/meta/br/%[1]s/prov/se/%d>
		prov:specializationOf br:%[1]s ; prov:generatedAtTime "%[3]d-01-01T00:00:00Z"^^xsd:dateTime ; %s }
	`, entity, number, year, more)
}

func titleUpdate(verb, entity, title string) string {
	return fmt.Sprintf(`%s DATA { GRAPH <https://w3id.org/oc/meta/br/> { <https://w3id.org/oc/meta/br/%s> `+
		`<http://purl.org/dc/terms/title> '%s' . } }`, verb, entity, title)
}

// pastOfMany has a work whose title was mended, and then some more, of which every third is live.
func pastOfMany(count int) string {
	var text strings.Builder
	text.WriteString(`br: { br:061 a fabio:Expression ; dcterms:title "Tides" }
		<urn:curator> foaf:name "The Curator" .` +
		snapshot("061", 1, 2020, "") +
		snapshot("061", 2, 2021, `prov:wasAttributedTo <urn:curator> ; oco:hasUpdateQuery "`+
			titleUpdate("DELETE", "061", "Tdies")+" ; "+titleUpdate("INSERT", "061", "Tides")+`"`))
	for n := 1; n <= count; n++ {
		id := fmt.Sprint("0620", n)
		text.WriteString(snapshot(id, 1, 2020, ""))
		if n%3 == 0 {
			fmt.Fprintf(&text, `br: { br:%s dcterms:title "Live, without a class" }`, id)
			continue
		}
		text.WriteString(snapshot(id, 2, 2022, `prov:invalidatedAtTime "2022-01-01T00:00:00Z"^^xsd:dateTime ;
			oco:hasUpdateQuery "`+titleUpdate("DELETE", id, fmt.Sprint("Gone ", n))+`"`))
	}
	return text.String() + snapshot("061", 3, 2022, "prov:wasDerivedFrom <https://w3id.org/oc/meta/br/06201/prov/se/1>")
}

func TestHistoryShowsWhoChangedWhatAndEachVersion(t *testing.T) {
	server := serve(t, withPrefixes(t, pastOfMany(2)), nil)
	get(t, server, "/history?iri=br:061").reads(t, "History of Tides", "It absorbed Gone 1 (former name) br:06201",
		"2021-01-01", "by The Curator", "removed: Tdies", "added: Tides", "2020-01-01", "by an unknown agent")
	first := get(t, server, "/version?iri=br:061&at=2020-12-31")
	first.reads(t, "Tdies Version 1 of 3", "As it was on 2020-01-01")
	get(t, server, first.target(`rel="next"`)).reads(t, "Tides Version 2 of 3", "The Curator", "removed: Tdies")
	get(t, server, "/version?iri=br:061&at=2019-01-01").require(t, 404, "no version of br:061")
	get(t, server, "/version?iri=br:061&at=then").require(t, 400, "not a time")
	get(t, server, "/entity?iri=br:06202").reads(t, "Gone 2", "This entity was deleted. Its last version")
	get(t, server, "/version?iri=br:06202&at=2030-01-01").
		reads(t, "Gone 2", "no facts in this version", "removed: Gone 2")
}

func TestDeletedEntitiesAreListedOnce(t *testing.T) {
	const count = 520 // more than a server is asked for at once
	for _, server := range bothWays(t, withPrefixes(t, pastOfMany(count))) {
		get(t, server, "/deleted").reads(t, "Gone 1 (former name) br:06201 merged into Tides br:061 2022-01-01")
		listed := map[string]int{}
		for path := "/deleted"; path != ""; {
			page := get(t, server, path)
			for _, id := range regexp.MustCompile(`br:0620\d+`).FindAllString(page.words(), -1) {
				listed[id]++
			}
			path = page.target(`rel="next"`)
		}
		for n := 1; n <= count; n++ {
			times := listed[fmt.Sprint("br:0620", n)]
			if times != min(n%3, 1) {
				t.Errorf("entity %d is listed %d times", n, times)
			}
		}
	}
}

func TestDeletedRecordsOfOtherSources(t *testing.T) {
	server := serve(t, withPrefixes(t, `
		stemma:openAlex { openalex:W1 dcterms:isReplacedBy openalex:W2 . openalex:W2 dcterms:title "Ebb" .
			openalex:W3 stemma:deleted true }
		product:x oaf:status oaf:Deleted ; dcterms:title "Flood" .`), nil)
	get(t, server, "/deleted").reads(t, "Only Meta's provenance tells")
	get(t, server, "/deleted?source=openalex").reads(t, "openalex:W3 deleted", "openalex:W1 merged into Ebb")
	get(t, server, "/deleted?source=openaire").reads(t, "Flood product:x deleted")
	get(t, server, "/deleted?source=other").require(t, 400, "none of meta")
	get(t, server, "/entity?iri=openalex:W1").reads(t, "merged this record into Ebb")
	get(t, server, "/entity?iri=product:x").reads(t, "Its source has deleted this record")
}

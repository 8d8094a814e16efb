package queries_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const labelPrefixes = `@prefix : <urn:> . @prefix dcterms: <http://purl.org/dc/terms/> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> . @prefix fabio: <http://purl.org/spar/fabio/> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix stemma: <urn:stemma:> .
`

const labelledWorks = `
:g { :a a fabio:Expression, fabio:JournalArticle ; dcterms:title "Old Maps of the Rhône" ; :by :p ; :year 1990 .
     :b a fabio:Expression ; dcterms:title "Maps, old" ; :year 2000 .
     :c dcterms:title "Old maps", "Alte Karten"@de ; :note "rhone" . }
:h { :c dcterms:title "Old maps" . :d dcterms:title "Old", "Maps" . }
`

const labelledOthers = `
:g { :p a foaf:Agent ; foaf:givenName "Søren" ; foaf:familyName "Müller" .
     :r1 foaf:name "Søren Müller" ; stemma:agent :p .
     :r2 foaf:name "S. Müller-Lee" ; stemma:agent :p . }
:k skos:prefLabel "Karten"@de ; :topic "old maps" .
`

func withWordIndex(t *testing.T, store *graph.Store) *graph.Store {
	tx := Must(store.Begin(t.Context()))
	tx.IndexWords()
	Must(tx.Commit(t.Context()))
	return store
}

// labelledSources returns the same data behind each kind of source.
func labelledSources(t *testing.T) map[string]queries.Source {
	whole := TriG(t, labelPrefixes+labelledWorks+labelledOthers)
	works := TriG(t, labelPrefixes+labelledWorks)
	others := withWordIndex(t, TriG(t, labelPrefixes+labelledOthers))
	// This server is like any other in that it knows nothing of stemma:matches.
	server := protocol(localEngine(whole))
	plain := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.FormValue("query"), words.Matches) {
			t.Errorf("an endpoint was asked %s", r.FormValue("query"))
		}
		server(w, r)
	}))
	mixed := remoteEngine(serve(t, protocol(localEngine(others))))
	mixed.Stores = []*graph.Store{works}
	return map[string]queries.Source{
		"scan":       localEngine(whole),
		"index":      localEngine(withWordIndex(t, TriG(t, labelPrefixes+labelledWorks+labelledOthers))),
		"two stores": localEngine(works, others),
		"view":       Must(localEngine(whole).Through(withoutSubject{})),
		"endpoint":   remoteEngine(plain),
		"mixed":      mixed,
	}
}

func briefHits(t *testing.T, source queries.Source, text string, opts queries.SearchOptions) string {
	var lines []string
	for _, hit := range Collect(t, queries.Search(t.Context(), source, text, opts)) {
		lines = append(lines, fmt.Sprintf("%s (%s) %s %.2f", brief(hit.ID), hit.Kind, hit.Label, hit.Score))
	}
	return strings.Join(lines, " | ")
}

var searchCases = map[string]string{
	"OLD maps": "c (work) Old maps 1.00 | b (work) Maps, old 1.00 | a (journal article) Old Maps of the Rhône 0.40",
	"rhone":    "a (journal article) Old Maps of the Rhône 0.20",
	"kart*":    "k (concept) Karten 1.00 | c (work) Alte Karten 0.50",
	"kart":     "",
	"lee":      "r2 (agent) S. Müller-Lee 0.33",
	"muller":   "p (agent) Søren Müller 0.50",

	"muller, soren": "p (agent) Søren Müller 1.00",
}

var matchesCases = map[string]string{
	`SELECT ?s { ?s stemma:matches "old maps" } ORDER BY ?s`:                                   "a | b | c",
	`SELECT ?s { ?s stemma:matches "soren muller"@da } ORDER BY ?s`:                            "p | r1",
	`SELECT ?s { ?s stemma:matches "old" ; stemma:matches "maps" } ORDER BY ?s`:                "a | b | c | d",
	`SELECT ?s { ?s :year ?y ; stemma:matches "maps" FILTER(?y > 1995) }`:                      "b",
	`SELECT ?s { ?s :by/stemma:matches "mull*" }`:                                              "a",
	`SELECT ?s { ?s :by/stemma:matches "soren"@da }`:                                           "a",
	`SELECT ?w (COUNT(*) AS ?n) { VALUES ?w { "old" } ?s stemma:matches ?w } GROUP BY ?w`:      `"old" 4`,
	`SELECT (MAX(?w) AS ?m) { VALUES ?w { "lee" "x" } ?s stemma:matches ?w FILTER(?w > "a") }`: `"lee"`,
	`SELECT ?s { "rhone" ^stemma:matches ?s }`:                                                 "a",
	`SELECT ?g { GRAPH ?g { :c stemma:matches "maps" } } ORDER BY ?g`:                          "g | h",
	`SELECT ?s ?g { GRAPH ?g { ?s stemma:matches "karten" } }`:                                 "c g",
	`SELECT ?s { GRAPH :h { ?s stemma:matches "maps" } } ORDER BY ?s`:                          "c | d",
	`SELECT ?s FROM :h FROM :none { ?s stemma:matches "old maps" }`:                            "c",
	`SELECT ?s { ?s :year ?y FILTER NOT EXISTS { ?s stemma:matches "rhone" } }`:                "b",
	`SELECT ?s { ?s :year ?y MINUS { ?s stemma:matches "rhone" } }`:                            "b",
	`SELECT ?s { ?s stemma:matches ?w . :k :topic ?w } ORDER BY ?s`:                            "a | b | c",
	`SELECT ?s { BIND(CONCAT("rh", "one") AS ?w) ?s stemma:matches ?w }`:                       "a",
	`SELECT ?s { ?s stemma:matches ?w } ORDER BY ?s VALUES ?w { "lee" "rhone" "?" :x }`:        "a | r2",
	`SELECT ?s { ?s stemma:matches ?w VALUES ?w { "lee" "alte" "rho*" } } ORDER BY ?s`:         "a | c | r2",
	`SELECT (COUNT(*) AS ?n) { ?s stemma:matches "maps" }`:                                     "4",
	`ASK { :d stemma:matches "old maps" }`:                                                     "false",
	`SELECT ?s { VALUES ?w { "lee" "x" } OPTIONAL { ?s stemma:matches ?w } } ORDER BY ?w`:      "r2 | ",

	`SELECT ?s ?p { ?s :year ?y OPTIONAL { ?s :by ?p . ?p stemma:matches "soren" } } ORDER BY ?s`: "a p | b ",
}

func requireSearches(t *testing.T, source queries.Source) {
	for text, want := range searchCases {
		if got := briefHits(t, source, text, queries.SearchOptions{}); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
	got := briefHits(t, source, "old ma", queries.SearchOptions{Limit: 1, Prefix: true})
	if got != "c (work) Old maps 1.00" {
		t.Errorf("the first suggestion is %s", got)
	}
	for query, want := range matchesCases {
		requireAnswer(t, source, parse(query), want)
	}
}

func TestEverySourceFindsTheSameWords(t *testing.T) {
	for name, source := range labelledSources(t) {
		t.Run(name, func(t *testing.T) { requireSearches(t, source) })
	}
}

func TestVirtuosoIsSearchedLikeAStore(t *testing.T) {
	server := StartVirtuoso(t)
	var nquads []byte
	for _, q := range Collect(t, All(TriG(t, labelPrefixes+labelledWorks+labelledOthers))) {
		q.G = cmp.Or(q.G, graph.IRI("urn:rest"))
		nquads = append(q.Append(nquads), " .\n"...)
	}
	server.LoadNQuads(t, nquads)
	for text, want := range searchCases {
		if got := briefHits(t, remoteEngine(server.URL), text, queries.SearchOptions{}); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestALimitCutsTheSameOrder(t *testing.T) {
	var text strings.Builder
	for i := range 300 {
		fmt.Fprintf(&text, ":s%d dcterms:title \"w%d maps%s\" .\n", i, i*7%300, strings.Repeat(" more", i%2))
	}
	store := TriG(t, labelPrefixes+text.String())
	all := briefHits(t, localEngine(store), "maps", queries.SearchOptions{})
	withWordIndex(t, store)
	for _, limit := range []int{1, 64, 65, 151, 300} {
		got := briefHits(t, localEngine(store), "maps", queries.SearchOptions{Limit: limit})
		if !strings.HasPrefix(all, got) || strings.Count(got, "|") != limit-1 {
			t.Errorf("the limit %d gives %s", limit, got)
		}
	}
	// So many rows tempt the planner to read the search on its own, where it has no words.
	many := `SELECT (COUNT(*) AS ?n) { ?a dcterms:title ?w . ?b dcterms:title ?x %s }`
	for _, search := range []string{`. ?s stemma:matches ?w`, `OPTIONAL { ?s stemma:matches ?w }`} {
		requireAnswer(t, localEngine(store), parse(fmt.Sprintf(many, search)), "90000")
	}
}

// retitled is a View in which :a has another title.
type retitled struct{ withoutSubject }

func (retitled) Revise(_ context.Context, subjects []graph.Term) ([]queries.Revision, error) {
	revisions := make([]queries.Revision, len(subjects))
	if i := slices.Index(subjects, graph.IRI("urn:a")); i >= 0 {
		title := graph.Quad{S: subjects[i], P: graph.IRI(vocab.DCTerms + "title"), O: graph.String("Charts")}
		revisions[i] = queries.Revision{Absent: true, With: []graph.Quad{title}}
	}
	return revisions, nil
}

func (retitled) Candidates(_ context.Context, _ []graph.Quad, visit func(int, graph.Term) error) error {
	return visit(0, graph.IRI("urn:a"))
}

func TestAViewIsSearchedAsItShowsTheData(t *testing.T) {
	source := Must(localEngine(withWordIndex(t, TriG(t, labelPrefixes+labelledWorks))).Through(retitled{}))
	requireAnswer(t, source, parse(`SELECT ?s { ?s stemma:matches "charts" }`), "a")
	requireAnswer(t, source, parse(`SELECT ?s { ?s stemma:matches "rhone" }`), "")
}

func TestAnUpdateFindsWhatItHasJustInserted(t *testing.T) {
	engine := localEngine(withWordIndex(t, TriG(t, labelPrefixes+labelledWorks)))
	update := Must(queries.ParseUpdate(`INSERT DATA { <urn:n> dcterms:title "Rhone" } ;
		INSERT { ?s rdfs:label "River" } WHERE { ?s stemma:matches "rhone" }`, ""))
	Must(engine.Update(t.Context(), update))
	requireAnswer(t, engine, parse(`SELECT ?s { ?s stemma:matches "river" } ORDER BY ?s`), "a | n")
}

func TestSearchesThatCannotBeAnsweredSayWhy(t *testing.T) {
	engine := localEngine(TriG(t, labelPrefixes+labelledWorks))
	for query, want := range map[string]string{
		`ASK { ?s stemma:matches ?w }`:                                 "no words to search for",
		`ASK { { SELECT (COUNT(*) AS ?n) { ?s stemma:matches ?w } } }`: "no words to search for",
		`ASK { { SELECT (MIN(?w) AS ?n) { ?s stemma:matches ?w } } }`:  "no words to search for",
		`ASK { ?s stemma:matches ?w FILTER(?w > 1) }`:                  "no words to search for",

		`ASK { ?s stemma:matches "?" }`:   "at least one letter",
		`ASK { ?s stemma:matches :maps }`: "a text in quotes",
	} {
		if _, err := engine.Ask(t.Context(), parse(query)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", query, err)
		}
	}
	unlabelled := localEngine(storeOf(t, "<urn:a> <urn:p> <urn:x> ."))
	for text, want := range map[string]error{"--": words.ErrNoWords, "maps": queries.ErrNoLabels} {
		var got error
		for _, err := range queries.Search(t.Context(), unlabelled, text, queries.SearchOptions{}) {
			got = err
		}
		if !errors.Is(got, want) {
			t.Errorf("%s gave %v", text, got)
		}
	}
}

func TestAnEndpointWithTooManyLabelsIsRefused(t *testing.T) {
	// Whatever this server is asked, and at whatever offset, it has one more row.
	endless := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/sparql-results+json")
		_, _ = fmt.Fprint(w, `{"head": {"vars": ["s", "o"]}, "results": {"bindings": [
			{"s": {"type": "uri", "value": "urn:a"}, "o": {"type": "literal", "value": "maps"}}]}}`)
	}))
	_, err := remoteEngine(endless).Ask(t.Context(), parse(`ASK { ?s stemma:matches "maps" }`))
	if !errors.Is(err, queries.ErrTooManyLabels) {
		t.Errorf("got %v", err)
	}
}

func TestASearchInAServiceIsWarnedOf(t *testing.T) {
	url := serve(t, protocol(localEngine(TriG(t, labelPrefixes+labelledWorks))))
	engine := &queries.Engine{Service: func(url string) (*queries.Endpoint, error) { return endpointAt(url), nil }}
	var causes []string
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { causes = append(causes, w.Cause) })
	got := Must(briefAnswer(ctx, engine, parse(`SELECT ?s { SERVICE <`+url+`> { ?s stemma:matches "rhone" } }`)))
	if got != "a" || !slices.Equal(causes, []string{"word search sent to a server"}) {
		t.Errorf("got %s with the warnings %q", got, causes)
	}
}

func TestASearchReadsAllLabels(t *testing.T) {
	reads := parse(`ASK { GRAPH ?g { ?s stemma:matches "maps" } }`).Reads()
	if len(reads) != 1 || len(reads[0].P) != len(words.Predicates()) || reads[0].O != nil || reads[0].GraphHas != nil {
		t.Errorf("it reads %+v", reads)
	}
}

func TestMatchesThroughAVariableIsWarnedOf(t *testing.T) {
	e := localEngine(TriG(t, labelPrefixes+labelledWorks))
	for text, want := range map[string]int{
		`SELECT ?s { VALUES ?p { stemma:matches } ?s ?p "maps" }`: 1,
		`SELECT ?s { BIND(stemma:matches AS ?p) ?s ?p "maps" }`:   1,
		`SELECT ?s { ?s ?p "maps" FILTER(?p = stemma:matches) }`:  1,
		`SELECT ?s { ?s stemma:matches "maps" ; ?p "Old maps" }`:  0,
	} {
		_, warnings := answerAndWarnings(t, e, Must(queries.Parse(text, "")))
		if len(warnings) != want {
			t.Errorf("%s: warned %q", text, warnings)
		}
	}
}

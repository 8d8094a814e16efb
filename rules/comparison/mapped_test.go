package comparison_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// linkedStore has Meta as RDF: a resource with its own Work and another's, and one with nothing but a DOI.
func linkedStore(t *testing.T) *graph.Store {
	var meta strings.Builder
	for prefix, iri := range vocab.Prefixes() {
		fmt.Fprintf(&meta, "@prefix %s: <%s> .\n", prefix, iri)
	}
	store := TriG(t, meta.String()+`br: {
		br:0601 a fabio:Expression ; dcterms:title "A Working Title", "Stemmata Of Invented Texts" ;
			prism:publicationDate "2019-04"^^xsd:gYearMonth ;
			datacite:hasIdentifier id:0601 ; pro:isDocumentContextFor ar:0601, ar:0602 .
		ar:0601 pro:withRole pro:publisher ; pro:isHeldBy ra:0601 . ra:0601 foaf:name "Example Press" .
		ar:0602 pro:withRole pro:author ; pro:isHeldBy ra:0602 . ra:0602 foaf:name "Other House" .
		id:0601 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/a" .
		br:0600 a fabio:Expression ; datacite:hasIdentifier id:0602 .
		id:0602 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/b" . }`)
	work := func(id, doi, title, date, publisher string) string {
		return fmt.Sprintf(`{"id":"https://openalex.org/%s","title":%q,"publication_date":%q,"ids":{"doi":%q},`+
			`"primary_location":{"source":{"host_organization_name":%q}}}`+"\n", id, title, date, doi, publisher)
	}
	Must(loaders.Load(t.Context(), store, []string{"-"}, loaders.Options{Strict: true, Stdin: strings.NewReader(
		work("W1", "10.5555/a", "Stemmata of invented texts", "2019-12-31", "Example Press") +
			work(
				"W2", "10.5555/a", "Bird song", "2001-01-01", "Other House",
			) + work("W3", "10.5555/b", "Untold", "2001-01-01", ""))}))
	return store
}

func checkMapped(t *testing.T, env rules.Env) {
	for range 2 { // it maps first, and then finds the links
		var rows []string
		Check(t, comparison.Mapped(t.Context(), env, usual, func(p comparison.Pair) error {
			rows = append(rows, fmt.Sprint(p.OriginID, " ", p.TargetID, " ", p.Grade.Code, p.NoEvidence))
			return nil
		}))
		want := []string{
			"omid:br/0601 W2 NO_MATCH[]",
			"omid:br/0600 W3 NO_MATCH[title publisher date]",
			"omid:br/0601 W1 TOTAL_MATCH[]",
		}
		if !slices.Equal(rows, want) {
			t.Errorf("got %q", rows)
		}
	}
	facts := Must(
		rules.Why(t.Context(), env.Source,
			graph.Quad{S: graph.IRI(vocab.Meta + "br/0601"), O: graph.String("TOTAL_MATCH")}),
	)
	evidence := map[string][]string{}
	for _, score := range facts[0].Evidence {
		name := strings.TrimPrefix(score.Triple.P.Value(), vocab.Stemma) + " " + score.Triple.O.Value()
		for _, value := range score.Evidence {
			if value.Triple.O.IsLiteral() {
				evidence[name] = append(evidence[name], value.Triple.O.Value())
			}
		}
		slices.Sort(evidence[name])
	}
	got := fmt.Sprintf("%d %q %q %d",
		len(evidence), evidence["publisherScore 100"], evidence["datesMatch true"], len(evidence["titleRatio 100"]))
	if got != `9 ["Example Press" "Example Press"] ["2019-04" "2019-12-31"] 3` {
		t.Errorf("the evidence is %q", evidence)
	}
	var hint string
	Must(
		mapping.Multimapped(t.Context(), env,
			mapping.MultimappedOptions{Row: func(r mapping.Classified) error { hint = r.Hint; return nil }}),
	)
	wantHint := `^grades: W1 TOTAL_MATCH \(title ratio 100, match probability 0\.99\d\d\), ` +
		`W2 NO_MATCH \(title ratio 33, match probability 0\.00\d\d\)$`
	if !regexp.MustCompile(wantHint).MatchString(hint) {
		t.Errorf("the hint is %q", hint)
	}
}

func TestMapped(t *testing.T) {
	store := linkedStore(t)
	checkMapped(t, rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store})
}

func TestMappedOnVirtuoso(t *testing.T) {
	endpoint := Must(queries.NewEndpoint(StartVirtuoso(t).URL, queries.Credentials{}))
	Must(endpoint.Push(t.Context(), All(linkedStore(t)), queries.PushOptions{}))
	checkMapped(t, rules.Env{Source: &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}, Endpoint: endpoint})
}

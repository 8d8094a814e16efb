package works_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// The same three works as each source has them: a and b cite c, which has two authors. The DOI of a needs escapes.
const (
	metaRDF = `br: {
		br:061 a fabio:Expression ; dcterms:title "A" ; prism:publicationDate "2021" ; datacite:hasIdentifier id:061 .
		br:062 a fabio:Expression ; dcterms:title "B" ; prism:publicationDate "2022" ; datacite:hasIdentifier id:062 .
		br:063 a fabio:Expression ; dcterms:title "C" ; prism:publicationDate "2020" ; datacite:hasIdentifier id:063 ;
			pro:isDocumentContextFor ar:061, ar:062, ar:063 .
		id:061 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/a(1)<2>;3" .
		id:062 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/b" .
		id:063 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/c" .
		id:064 datacite:usesIdentifierScheme datacite:orcid ; literal:hasLiteralValue "0000-0000-0000-001X" .
		ar:062 pro:withRole pro:author ; pro:isHeldBy ra:061 ; oco:hasNext ar:061 .
		ar:061 pro:withRole pro:author ; pro:isHeldBy ra:062 .
		ar:063 pro:withRole pro:publisher ; pro:isHeldBy ra:063 .
		ra:061 foaf:familyName "Zeta" ; foaf:givenName "Z." ; datacite:hasIdentifier id:064 .
		ra:062 foaf:name "Alpha Group" .
		ra:063 foaf:name "Press" .
	}`
	metaCSV = `stemma:metaCSV {
		br:061 a fabio:Expression ; dcterms:title "A" ; prism:publicationDate "2021" ; prism:doi "10.5555/a(1)<2>;3" .
		br:062 a fabio:Expression ; dcterms:title "B" ; prism:publicationDate "2022" ; prism:doi "10.5555/b" .
		br:063 a fabio:Expression ; dcterms:title "C" ; prism:publicationDate "2020" ; prism:doi "10.5555/c" ;
			dcterms:creator ra:061, ra:062 ; stemma:authorship stemma:m1, stemma:m2 .
		stemma:m1 stemma:position 1 ; foaf:name "Zeta, Z." ; stemma:agent ra:061 .
		stemma:m2 stemma:position 2 ; foaf:name "Alpha Group" ; stemma:agent ra:062 .
		ra:061 dcterms:identifier "orcid:0000-0000-0000-001X" .
	}`
	indexByOMID = `stemma:index { br:061 cito:cites br:063 . br:062 cito:cites br:063 }`
	indexByDOI  = `stemma:index {
		<https://doi.org/10.5555/a(1)%3C2%3E;3> prism:doi "10.5555/a(1)<2>;3" ; cito:cites <https://doi.org/10.5555/c> .
		<https://doi.org/10.5555/b> prism:doi "10.5555/b" ; cito:cites <https://doi.org/10.5555/c> .
		<https://doi.org/10.5555/c> prism:doi "10.5555/c" .
	}`
	indexRDF = `<urn:index> {
		<urn:ci:1> cito:hasCitingEntity <http://dx.doi.org/10.5555/a%281%29%3C2%3E%3B3> ;
			cito:hasCitedEntity <http://dx.doi.org/10.5555/c> .
		<urn:ci:2> cito:hasCitingEntity <http://dx.doi.org/10.5555/b> ;
			cito:hasCitedEntity <http://dx.doi.org/10.5555/c> .
	}`
	openAlex = `stemma:openAlex {
		openalex:W1 dcterms:title "A" ; prism:publicationDate "2021" ; prism:doi "10.5555/a(1)<2>;3" ;
			cito:cites openalex:W3 .
		openalex:W2 dcterms:title "B" ; prism:publicationDate "2022" ; prism:doi "10.5555/b" ; cito:cites openalex:W3 .
		openalex:W3 dcterms:title "C" ; prism:publicationDate "2020" ; prism:doi "10.5555/c" ; stemma:retracted true ;
			dcterms:creator openalex:A1 ; stemma:authorship stemma:o1, stemma:o2 .
		stemma:o1 stemma:position 1 ; foaf:name "Zeta, Z." ; stemma:agent openalex:A1 ; stemma:affiliation openalex:I1 .
		stemma:o2 stemma:position 2 ; foaf:name "Alpha Group" .
		openalex:A1 dcterms:identifier "orcid:0000-0000-0000-001X" .
		openalex:I1 dcterms:identifier "ror:0abcde123" ; foaf:name "University" .
	}`
	openAIRE = `stemma:openAIRE {
		product:a dcterms:title "A" ; prism:publicationDate "2021" ; prism:doi "10.5555/a(1)<2>;3" ;
			oaf:cites product:c .
		product:b dcterms:title "B" ; prism:publicationDate "2022" ; prism:doi "10.5555/b" ; cito:cites product:c .
		product:c dcterms:title "C" ; prism:publicationDate "2020" ; prism:doi "10.5555/c" ;
			oaf:author product:c\/1, product:c\/2 ; oaf:hasAuthorInstitution organization:u .
		product:c\/1 oaf:rank 1 ; foaf:familyName "Zeta" ; foaf:givenName "Z." ; oaf:orcid "0000-0000-0000-001X" .
		product:c\/2 oaf:rank 2 ; foaf:name "Alpha Group" .
		organization:u dcterms:identifier "ror:0abcde123" .
	}
	stemma:rule:orcid { product:c\/2 oaf:orcid "0000-0000-0000-0028" }`
)

var everything = []string{metaRDF, metaCSV, indexByOMID, indexByDOI, indexRDF, openAlex, openAIRE}

func storeOf(t *testing.T, graphs ...string) *graph.Store {
	var text strings.Builder
	for prefix, iri := range vocab.Prefixes() {
		fmt.Fprintf(&text, "@prefix %s: <%s> .\n", prefix, iri)
	}
	return TriG(t, text.String()+strings.Join(graphs, "\n"))
}

func engineOf(t *testing.T, graphs ...string) *queries.Engine {
	return &queries.Engine{Stores: []*graph.Store{storeOf(t, graphs...)}}
}

// named returns a query of the bank, given as "name" or "name variable=value".
func named(call string) *queries.Query {
	name, assignment, _ := strings.Cut(call, " ")
	variable, value, isBound := strings.Cut(assignment, "=")
	for _, n := range queries.Bank() {
		if n.Name == name && isBound {
			return Must(n.MustParse().Bind([]string{variable}, [][]graph.Term{{graph.String(value)}}))
		}
		if n.Name == name {
			return n.MustParse()
		}
	}
	panic("no query is named " + name)
}

// answer returns the rows of a named query, with the values of some columns.
func answer(t *testing.T, source queries.Source, call, columns string) (rows []string) {
	t.Helper()
	q := named(call)
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { t.Errorf("%s: %s", call, w.Detail) })
	for row, err := range source.Select(ctx, q) {
		Check(t, err)
		var cells []string
		for column := range strings.FieldsSeq(columns) {
			short, _ := vocab.Shorten(row[slices.Index(q.Vars(), column)].Value())
			cells = append(cells, short)
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

// read returns the records of an id, and the warnings about them.
func read(t *testing.T, source queries.Source, id string) (records []works.Record, warnings string) {
	t.Helper()
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { warnings += w.Detail + "\n" })
	records, err := works.Reader{Source: source, Archive: &provenance.Archive{Source: source}}.Read(ctx, id)
	Check(t, err)
	return records, warnings
}

func same(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", what, got, want)
	}
}

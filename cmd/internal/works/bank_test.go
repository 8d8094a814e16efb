package works_test

// The named queries about works are tested here, beside the Reader, because the two must agree on the same data.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const oddDOI = "10.5555/a(1)<2>;3"

func checkCitations(t *testing.T, source queries.Source) {
	t.Helper()
	same(t, "citations-of", answer(t, source, "citations-of doi=https://doi.org/10.5555/C", "doi"), oddDOI, "10.5555/b")
	same(t, "references-of", answer(t, source, "references-of doi="+oddDOI, "doi"), "10.5555/c")
	same(t, "no references", answer(t, source, "references-of doi=10.5555/c", "doi"))
	same(t, "an unknown DOI", answer(t, source, "citations-of doi=10.5555/x y", "doi"))
	same(t, "most-cited", answer(t, source, "most-cited", "doi citations"), "10.5555/c|2")
	table := answer(t, source, "citations-by-doi", "citing cited")
	slices.Sort(table)
	same(t, "citations-by-doi", table, oddDOI+"|10.5555/c", "10.5555/b|10.5555/c")
}

func checkAuthors(t *testing.T, source queries.Source) {
	t.Helper()
	same(t, "authors-of", answer(t, source, "authors-of doi=10.5555/C", "position name orcid"),
		"1|Zeta, Z.|0000-0000-0000-001X", "2|Alpha Group|")
	same(t, "no authors", answer(t, source, "authors-of doi=10.5555/b", "name"))
	same(t, "works-by-orcid",
		answer(t, source, "works-by-orcid orcid=https://orcid.org/0000-0000-0000-001x", "doi title date"),
		"10.5555/c|C|2020")
	same(t, "a derived ORCID", answer(t, source, "works-by-orcid orcid=0000-0000-0000-0028", "doi"))

	records, _ := read(t, source, "doi:10.5555/C")
	var shown []string
	for _, record := range records {
		for _, author := range record.Authors {
			shown = append(shown, fmt.Sprint(author.Name, "|", author.ORCID))
		}
	}
	same(t, "the record", shown, "Zeta, Z.|0000-0000-0000-001X", "Alpha Group|")
}

func checkEverything(t *testing.T, source queries.Source) {
	t.Helper()
	checkCitations(t, source)
	checkAuthors(t, source)
	same(t, "the best records", answer(t, source, "citations-of doi=10.5555/c", "work title date"),
		"br:061|A|2021", "br:062|B|2022")
	same(t, "works-by-ror", answer(t, source, "works-by-ror ror=https://ror.org/0ABCDE123", "work doi"),
		"br:063|10.5555/c")
	same(t, "retracted", answer(t, source, "retracted-and-cited", "work doi title citations"), "br:063|10.5555/c|C|2")
	same(t, "overlap", answer(t, source, "source-overlap", "sources dois"),
		"meta-rdf meta-csv index openalex openaire|3")
}

func TestEachSourceGivesTheSameCitations(t *testing.T) {
	for name, graphs := range map[string][]string{
		"RDF": {metaRDF, indexByOMID}, "CSV": {metaCSV, indexByOMID}, "DOIs": {indexByDOI}, "links": {indexRDF},
		"OpenAlex": {openAlex}, "OpenAIRE": {openAIRE}, "links and OMIDs": {indexRDF, metaRDF, indexByOMID},
	} {
		t.Run(name, func(t *testing.T) { checkCitations(t, engineOf(t, graphs...)) })
	}
}

func TestEachSourceGivesTheSameAuthors(t *testing.T) {
	sources := map[string]string{"RDF": metaRDF, "CSV": metaCSV, "OpenAlex": openAlex, "OpenAIRE": openAIRE}
	for name, text := range sources {
		t.Run(name, func(t *testing.T) { checkAuthors(t, engineOf(t, text)) })
	}
}

func TestAllSourcesTogetherRepeatNothing(t *testing.T) {
	checkEverything(t, engineOf(t, everything...))
}

func TestOnAServer(t *testing.T) {
	server := StartVirtuoso(t)
	endpoint := Must(queries.NewEndpoint(server.URL, queries.Credentials{}))
	source := &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}
	Must(endpoint.Push(t.Context(), All(storeOf(t, everything...)), queries.PushOptions{}))
	checkEverything(t, source)
	for _, duplicate := range []string{duplicateInCSV, duplicateInRDF} {
		Must(endpoint.Push(t.Context(), All(storeOf(t, duplicate)), queries.PushOptions{}))
		checkDuplicates(t, source)
	}
}

func TestAWorkIsOneUnderAllItsNames(t *testing.T) {
	// Meta knows two DOIs of the citing work and of the cited one. It also knows W8 and W9, which OpenAlex has
	// without a DOI or not at all.
	source := engineOf(t, `
		stemma:metaCSV {
			br:061 prism:doi "10.5555/a1", "10.5555/a2" .
			br:062 prism:doi "10.5555/c1", "10.5555/c2" ; dcterms:identifier "openalex:W9" .
			br:063 dcterms:identifier "openalex:W8" .
		}
		stemma:index { br:061 cito:cites br:062 . br:063 cito:cites br:062 }
		stemma:openAlex {
			openalex:W1 prism:doi "10.5555/a2" ; cito:cites openalex:W9, openalex:W7 .
			openalex:W8 cito:cites openalex:W9 .
		}
		<urn:ci:1> cito:hasCitingEntity <http://dx.doi.org/10.5555/d> ;
			cito:hasCitedEntity <http://dx.doi.org/10.5555/c2> .`)
	same(t, "citing", answer(t, source, "citations-of doi=10.5555/c1", "work doi"),
		"br:061|10.5555/a1", "http://dx.doi.org/10.5555/d|10.5555/d", "br:063|")
	same(t, "cited", answer(t, source, "references-of doi=10.5555/a1", "work doi"), "br:062|10.5555/c1", "openalex:W7|")
	same(t, "counts", answer(t, source, "most-cited", "work citations"), "br:062|3", "openalex:W7|1")
}

// withChain returns a work of Meta's RDF whose author i has the role numbers[i], and the name i.
func withChain(numbers []int, links [][2]int) string {
	var text strings.Builder
	text.WriteString(`br:061 datacite:hasIdentifier id:061 .
		id:061 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/c" .`)
	for i, number := range numbers {
		fmt.Fprintf(&text, "br:061 pro:isDocumentContextFor ar:06%d . ar:06%[1]d pro:withRole pro:author ; "+
			"pro:isHeldBy ra:06%[1]d . ra:06%[1]d foaf:name '%d' .\n", number, i+1)
	}
	for _, link := range links {
		fmt.Fprintf(&text, "ar:06%d oco:hasNext ar:06%d .\n", link[0], link[1])
	}
	return text.String()
}

func TestAuthorsFollowTheirChain(t *testing.T) {
	for _, length := range []int{1, 2, 16, 17, 33, 1000} {
		numbers := rand.New(rand.NewPCG(1, 2)).Perm(length)
		var links [][2]int
		var want, shown []string
		for i := range numbers {
			want = append(want, fmt.Sprint(i+1, "|", i+1))
			if i > 0 {
				links = append(links, [2]int{numbers[i-1], numbers[i]})
			}
		}
		source := engineOf(t, withChain(numbers, links))
		same(t, "authors-of", answer(t, source, "authors-of doi=10.5555/c", "position name"), want...)
		records, _ := read(t, source, "br:061")
		for i, author := range records[0].Authors {
			shown = append(shown, fmt.Sprint(i+1, "|", author.Name))
		}
		same(t, "the record", shown, want...)
	}
}

func TestABrokenChainGivesNoOrder(t *testing.T) {
	for name, links := range map[string][][2]int{
		"no links":       nil,
		"a gap":          {{1, 2}, {3, 4}},
		"a fork":         {{1, 2}, {2, 3}, {2, 4}},
		"a short cut":    {{1, 2}, {2, 3}, {3, 4}, {1, 3}},
		"a ring":         {{1, 2}, {2, 3}, {3, 4}, {4, 1}},
		"a loop":         {{1, 2}, {2, 3}, {3, 4}, {4, 2}},
		"a ring apart":   {{1, 2}, {3, 4}, {4, 3}},
		"a link to self": {{1, 2}, {2, 3}, {4, 4}},
		"a foreign role": {{1, 2}, {2, 9}, {9, 3}, {3, 4}},
		"a loose end":    {{1, 2}, {2, 3}, {3, 4}, {4, 9}},
	} {
		source := engineOf(t, withChain([]int{1, 2, 3, 4}, links))
		same(t, name, answer(t, source, "authors-of doi=10.5555/c", "position name"), "|1", "|2", "|3", "|4")
		records, warnings := read(t, source, "br:061")
		if !records[0].Unordered || len(records[0].Authors) != 4 || !strings.Contains(warnings, "no known order") {
			t.Errorf("%s: got %+v, with the warnings %q", name, records, warnings)
		}
	}
}

// These add a resource that shares the DOI of br:063, and an arXiv id with br:061.
const (
	duplicateInRDF = `br: { br:064 a fabio:Expression ; datacite:hasIdentifier id:063, id:069 .
		br:061 datacite:hasIdentifier id:069 .
		id:069 datacite:usesIdentifierScheme datacite:arxiv ; literal:hasLiteralValue "1:2" }`
	duplicateInCSV = `stemma:metaCSV { br:061 dcterms:identifier "arxiv:1:2" .
		br:064 a fabio:Expression ; prism:doi "10.5555/c" ; dcterms:identifier "arxiv:1:2" }`
)

func checkDuplicates(t *testing.T, source queries.Source) {
	t.Helper()
	same(t, "by DOI", answer(t, source, "resource-by-doi doi=10.5555/c", "resource title"), "br:063|C", "br:064|")
	same(t, "shared", answer(t, source, "shared-identifiers", "scheme value resources"),
		"datacite:arxiv|1:2|2", "datacite:doi|10.5555/c|2")
}

func TestMetasQueriesAgreeOnItsTwoDumps(t *testing.T) {
	checkDuplicates(t, engineOf(t, metaRDF, duplicateInRDF, openAlex))
	checkDuplicates(t, engineOf(t, metaCSV, duplicateInCSV, openAlex))
}

func TestALinkGivesItsDOIInAnyScript(t *testing.T) {
	source := engineOf(t, `
		stemma:openAlex {
			openalex:W1 prism:doi "10.5555/ü中" ; cito:cites openalex:W2 . openalex:W2 prism:doi "10.5555/c"
		}
		<urn:ci:1> cito:hasCitingEntity <http://dx.doi.org/10.5555/%C3%9C%E4%B8%AD> ;
			cito:hasCitedEntity <http://dx.doi.org/10.5555/c> .
		<urn:ci:2> cito:hasCitingEntity <http://dx.doi.org/10.5555/a%ff> ;
			cito:hasCitedEntity <http://dx.doi.org/10.5555/c> .`)
	same(t, "citing", answer(t, source, "citations-of doi=10.5555/c", "doi"), "10.5555/a%ff", "10.5555/ü中")
	same(t, "counts", answer(t, source, "most-cited", "doi citations"), "10.5555/c|2")
}

func TestADOIOfMetasRDFIsFoundInAnotherCase(t *testing.T) {
	for stored, asked := range map[string]string{"10.5555/ABC": "10.5555/abc", "10.5555/Abc": "doi:10.5555/Abc"} {
		source := engineOf(t, strings.ReplaceAll(withChain([]int{1}, nil), "10.5555/c", stored), `
			br:062 cito:cites br:061 .
			stemma:openAlex {
				openalex:W1 prism:doi "10.5555/abc" ; stemma:authorship <urn:a> . <urn:a> stemma:position 1
			}`)
		same(t, stored, answer(t, source, "authors-of doi="+asked, "work name"), "br:061|1")
		same(t, stored, answer(t, source, "citations-of doi="+asked, "work"), "br:062")
	}
}

// merged returns the provenance of a merge of one resource into another, whose second snapshot it makes.
func merged(gone, goneSnapshot, survivor int) string {
	const snapshot = "<https://w3id.org/oc/meta/br/06%d/prov/se/%d>"
	earlier, later := fmt.Sprintf(snapshot, gone, goneSnapshot), fmt.Sprintf(snapshot, survivor, 2)
	const text = "%s prov:specializationOf br:06%d . %s prov:specializationOf br:06%d ; prov:wasDerivedFrom %[1]s ."
	return fmt.Sprintf(text, earlier, gone, later, survivor)
}

func TestCitationsFollowMerges(t *testing.T) {
	// br:064 became br:065 and then br:061, br:066 became br:062, and W7 became W1.
	source := engineOf(t, merged(4, 1, 5), merged(5, 2, 1), merged(6, 1, 2), merged(2, 1, 2), `
		stemma:metaCSV {
			br:061 a fabio:Expression ; prism:doi "10.5555/a" . br:062 a fabio:Expression ; prism:doi "10.5555/b" .
			br:063 a fabio:Expression ; prism:doi "10.5555/c" .
		}
		stemma:index { br:062 cito:cites br:061 . br:066 cito:cites br:061 . br:063 cito:cites br:064 }
		stemma:openAlex {
			openalex:W1 a stemma:Work ; prism:doi "10.5555/a" ; stemma:retracted true .
			openalex:W7 dcterms:isReplacedBy openalex:W1 .
			openalex:W8 a stemma:Work ; prism:doi "10.5555/d" ; cito:cites openalex:W7 .
		}`)
	same(t, "citing", answer(t, source, "citations-of doi=10.5555/a", "doi"), "10.5555/b", "10.5555/c", "10.5555/d")
	same(t, "cited", answer(t, source, "references-of doi=10.5555/c", "work doi"), "br:061|10.5555/a")
	same(t, "counts", answer(t, source, "most-cited", "work citations"), "br:061|3")
	same(t, "retracted", answer(t, source, "retracted-and-cited", "work citations"), "br:061|3")
}

package ids_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestSpellings(t *testing.T) {
	for want, texts := range map[string][]string{
		vocab.Meta + "br/0601": {
			"br:0601", "omid:br/0601", " OMID: br/0601\u00a0", "br/0601", "[omid:br/0601]", `"br:0601"`, "“br:0601”",
			"\ufeff'omid:br/0601'", "<https://w3id.org/oc/meta/br/0601>", "https://opencitations.net/meta/br/0601.html",
			`omid:br\/0601`,
		},
		vocab.OpenAlex + "W1":                       {"W1", "w1", "openalex:W1", "https://api.openalex.org/works/W1"},
		vocab.PPN + "99000001X":                     {"99000001x", "ppn:99000001X", "(DE-627) 99000001X"},
		vocab.OpenAIRE + "product:doi___::ab":       {"50|doi___::ab", "product:doi___::ab"},
		openaire.CommunityTerm("dh-ch").Value():     {"community:dh-ch"},
		vocab.PPN + "sn%2085000001":                 {"ppn:sn 85000001", "ppn:sn%2085000001"},
		vocab.BK + "44.72":                          {"bk:44.72"},
		"oai:example.org:1":                         {"oai:example.org:1", "<oai:example.org:1>"},
		"https://example.org/a b":                   {`<https://example.org/a\u0020b>`},
		vocab.Meta + "br/0601/prov/se/1":            {"omid:br/0601/prov/se/1"},
		"https://doi.org/10.5555/stays-what-it-is.": {"https://doi.org/10.5555/stays-what-it-is."},
	} {
		for _, text := range texts {
			if got, err := ids.IRI(text); got != graph.IRI(want) {
				t.Errorf("%q: got %v, %v", text, got, err)
			}
		}
	}
	for text, advice := range map[string]string{
		"": "write omid", "0601": "write omid", "two words": "write omid", "https://example.org/a> }": "write omid",
		"omid:0601": "write omid", "dcterm:title": "prefix dcterms:", "doi:10.5555/x": "not taken here",
	} {
		if _, err := ids.IRI(text); !errors.Is(err, ids.ErrMalformed) || !strings.Contains(err.Error(), advice) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

// randomIRIs returns IRIs that are built to look like other ids.
func randomIRIs(n int) (iris []graph.Term) {
	starts := append(slices.Sorted(maps.Values(vocab.Prefixes())),
		"https://doi.org/10.5555/", "https://opencitations.net/meta/br/", "https://example.org/?PPN=", "br:",
		"omid:br/", "doi:10.5555/", "mailto:", "urn:x:", "x::")
	pieces := []string{
		"0601", "W1", "w1", "99000001x", "a", ".", "-", "/", ":", "::", "%20", " ", "ü", "'", "\\", "\u00a0",
	}
	random := rand.New(rand.NewPCG(5, 6))
	for range n {
		iri := starts[random.IntN(len(starts))]
		for range random.IntN(4) {
			iri += pieces[random.IntN(len(pieces))]
		}
		iris = append(iris, graph.IRI(iri))
	}
	return iris
}

func TestWhatIsPrintedReadsBack(t *testing.T) {
	terms := append(randomIRIs(3000), graph.Blank("b1"), graph.String("br:0601"), graph.String("a\\u0041 \"\n"),
		graph.LangString("Ebbe", "de-AT"), graph.Typed("01", vocab.XSDInteger), graph.Typed("1.5", vocab.XSDDecimal),
		graph.Typed("true", vocab.XSDBoolean), graph.Typed("1756577099", vocab.XSDInteger))
	for _, term := range terms {
		var tsv bytes.Buffer
		Check(t, output.WriteSolutions(&tsv, output.TSV, []string{"x"}, output.Each([]graph.Term{term})))
		printed := []string{ids.Short(term), term.String(), strings.TrimPrefix(tsv.String(), "?x\n")}
		if term.IsIRI() {
			printed = append(printed, ids.Plain(term))
		}
		for _, text := range printed {
			if got, err := ids.Term(text); got != term {
				t.Errorf("%v is printed as %s, and read as %v, %v", term, text, got, err)
			}
		}
		name, ok := vocab.Shorten(term.Value())
		if !ok || !term.IsIRI() {
			continue
		}
		if got, _ := vocab.Expand(name); got != term.Value() {
			t.Errorf("%v is shortened to %s, and expanded to %s", term, name, got)
		}
		if got, err := queries.ParseTerm(name); got != term && !strings.HasPrefix(term.Value(), vocab.OpenAIRE) {
			t.Errorf("a query reads %s as %v, %v", name, got, err)
		}
	}
}

func TestWhatIsPrintedFromDataIsFoundInIt(t *testing.T) {
	iris := randomIRIs(1000)
	var quads []graph.Quad
	for _, iri := range iris {
		quads = append(quads, graph.Quad{S: iri, P: graph.IRI("urn:x:p"), O: graph.String("")})
	}
	store := Store(t)
	Add(t, store, quads)
	var texts []string
	var want []graph.Term
	for _, iri := range iris {
		texts = append(texts, ids.Plain(iri), ids.Short(iri), iri.String())
		want = append(want, iri, iri, iri)
		// CSV has no way to mark an IRI, so it loses only those that are another id to the letter, or have spaces.
		var b bytes.Buffer
		Check(t, output.WriteSolutions(&b, output.CSV, []string{"x"}, output.Each([]graph.Term{iri})))
		cell := Must(csv.NewReader(&b).ReadAll())[1][0]
		if _, prefixed := vocab.Expand(cell); !prefixed && !strings.ContainsAny(cell, " \\\u00a0") {
			texts = append(texts, cell)
			want = append(want, iri)
		}
	}
	reader := ids.Reader{Source: &queries.Engine{Stores: []*graph.Store{store}}}
	matches := Collect(t, reader.Each(t.Context(), slices.Values(texts)))
	if len(matches) != len(texts) {
		t.Fatalf("got %d matches for %d texts", len(matches), len(texts))
	}
	for i, m := range matches {
		if got, err := m.One(); got != want[i] {
			t.Errorf("%s: got %v, %v, want %v", m.Text, got, err, want[i])
		}
	}
}

const identified = `
	@prefix br: <https://w3id.org/oc/meta/br/> . @prefix id: <https://w3id.org/oc/meta/id/> .
	@prefix ra: <https://w3id.org/oc/meta/ra/> . @prefix datacite: <http://purl.org/spar/datacite/> .
	@prefix literal: <http://www.essepuntato.it/2010/06/literalreification/> .
	@prefix prism: <http://prismstandard.org/namespaces/basic/2.0/> . @prefix stemma: <urn:stemma:> .
	br: {
		br:061 datacite:hasIdentifier id:061, id:062, id:063 ; <urn:x:source> <https://doi.org/10.5555/salt> .
		br:062 datacite:hasIdentifier id:064 ; prism:startingPage "77" .
		br:063 datacite:hasIdentifier id:064 .
		id:061 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/salt" .
		id:062 datacite:usesIdentifierScheme datacite:pmid ; literal:hasLiteralValue "77" .
		id:063 datacite:usesIdentifierScheme datacite:openalex ; literal:hasLiteralValue "W1" .
		id:064 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/<twice>" .
	}
	stemma:metaCSV {
		br:064 prism:isbn "9783161484100" .
		br:065 stemma:venueIds "issn:2049-3630 issn:1234-5679" .
		ra:061 stemma:authorIds "orcid:0000-0002-1825-0097" .
	}
	stemma:openAlex {
		<https://openalex.org/W1> prism:doi "10.5555/salt" .
		<https://openalex.org/W2> prism:doi "10.5555/elsewhere" .
	}
	stemma:openAIRE { <urn:stemma:openaire:project:ec___::ab> <http://purl.org/dc/terms/identifier> "grant:7" }`

func checkLookUps(t *testing.T, source queries.Source) {
	for text, want := range map[string][2]string{
		"https://doi.org/10.5555/SALT":           {"br:061 openalex:W1", "br:061"},
		"'10.5555/salt'":                         {"br:061 openalex:W1", "br:061"},
		"doi.org/10.5555%2Fsalt":                 {"br:061 openalex:W1", "br:061"},
		"https://doi.org/10.5555/%3Ctwice%3E":    {"br:062 br:063", "br:062 br:063"},
		"doi:10.5555/elsewhere":                  {"openalex:W2", "names nothing"},
		"https://doi.org/10.5555/none":           {"names nothing", "names nothing"},
		"https://pubmed.ncbi.nlm.nih.gov/77/":    {"br:061", "br:061"},
		"viaf:77":                                {"names nothing", "names nothing"},
		"W1":                                     {"openalex:W1", "br:061"},
		"isbn:978-3-16-148410-0":                 {"br:064", "br:064"},
		"1234-5679":                              {"br:065", "br:065"},
		"https://orcid.org/0000-0002-1825-0097":  {"ra:061", "ra:061"},
		"ec___::ab":                              {"project:ec___::ab", "names nothing"},
		"grant:7":                                {"project:ec___::ab", "is not an entity's id"},
		"1756577099":                             {"ppn:1756577099", "is not an entity's id"},
		"<omid:br/069>":                          {"br:069", "br:069"},
		"https://opencitations.net/meta/br/0699": {"br:0699", "br:0699"},
	} {
		for i, metaOnly := range []bool{false, true} {
			entities, err := ids.Reader{Source: source, MetaOnly: metaOnly}.All(t.Context(), text)
			var names []string
			for _, entity := range entities {
				names = append(names, ids.Short(entity))
			}
			slices.Sort(names)
			if strings.Join(names, " ") != want[i] && (err == nil || !strings.Contains(err.Error(), want[i])) {
				t.Errorf("%s, only in Meta %t: got %v, %v", text, metaOnly, names, err)
			}
		}
	}
	_, err := ids.Reader{Source: source}.One(t.Context(), "doi:10.5555/salt")
	if !errors.Is(err, ids.ErrAmbiguous) || !strings.Contains(err.Error(), "openalex:W1, br:061") {
		t.Errorf("got %v", err)
	}
}

func TestLookUpsInAStore(t *testing.T) {
	checkLookUps(t, &queries.Engine{Stores: []*graph.Store{TriG(t, identified)}})
}

func TestLookUpsOnVirtuoso(t *testing.T) {
	server := StartVirtuoso(t)
	var quads bytes.Buffer
	Check(t, output.WriteGraph(t.Context(), &quads, output.NQuads, All(TriG(t, identified))))
	server.LoadNQuads(t, quads.Bytes())
	endpoint := Must(queries.NewEndpoint(server.URL, queries.Credentials{}))
	checkLookUps(t, &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}})
}

// countingSource counts the queries that it passes on.
type countingSource struct {
	queries.Source
	asked int
}

func (s *countingSource) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	s.asked++
	return s.Source.Select(ctx, q)
}

func TestQueriesAreFew(t *testing.T) {
	store := TriG(t, identified)
	for pattern, most := range map[string]int{"omid:br/06%d": 0, "br:06%d": 0, "10.5555/%d": 10} {
		var texts []string
		for i := range 1000 {
			texts = append(texts, fmt.Sprintf(pattern, i))
		}
		source := &countingSource{Source: &queries.Engine{Stores: []*graph.Store{store}}}
		Collect(t, ids.Reader{Source: source, MetaOnly: true}.Each(t.Context(), slices.Values(texts)))
		if source.asked > most {
			t.Errorf("%s: %d queries", pattern, source.asked)
		}
	}
}

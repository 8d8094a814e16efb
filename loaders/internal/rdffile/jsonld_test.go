package rdffile_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestJSONLDShapes(t *testing.T) {
	const node = `{"urn:p":[{"@value":"one"},{"@type":"` + vocab.XSDString + `","@value":"two"}],"@id":"urn:s"}`
	for name, text := range map[string]string{
		"graph named last": `[{"@graph":[` + node + `],"@id":"urn:g"}]`,
		"lone graph":       `{"@id":"urn:g","@graph":` + node + `}`,
		"flat":             `[` + node + `]`,
		"unnamed graph":    `{"@graph":[` + node + `]}`,
		"lines": `{"@id":"urn:s","urn:p":"one"}` + "\n" +
			`{"@id":"urn:s","urn:p":{"@set":["two",null]}}` + "\n",
		"escapes":       `[{"@id":"urn:\u0073","urn:\u0070":["\u006fne","two"]}]`,
		"compact":       `{"@context":{"iri":"@id","u":"urn:","name":"u:p"},"iri":"u:s","name":["one","two"]}`,
		"compact graph": `{"@graph":[{"iri":"urn:s","p":["one","two"]}],"@context":{"iri":"@id","@vocab":"urn:"}}`,
	} {
		t.Run(name,
			func(t *testing.T) {
				loadtest.File(t, "misnamed", []byte(text), loaders.Options{Graph: "urn:g"}).Require(t, loadtest.Two)
			})
	}
	loadtest.Text(t, "empty.json", "[]").Require(t, nil)
}

func TestJSONLDValues(t *testing.T) {
	const body = `"@id":"urn:s","@type":"urn:C","@reverse":{"urn:r":{"@id":"urn:o"}},
		"urn:p":[5,1.5,true,12345678901234567890,{"@value":"01","@type":"` + vocab.XSDInteger +
		`"},{"@value":"\"a\\\\","@language":"de"},
		{"@id":"urn:n","urn:q":"nested"},{"@list":[]}]}`
	typed := func(text, name string) string {
		return fmt.Sprintf(`<urn:s> <urn:p> "%s"^^<%s%s>`, text, vocab.XSD, name)
	}
	want := []string{
		"<urn:s> <" + vocab.RDFType + "> <urn:C>",
		"<urn:o> <urn:r> <urn:s>",
		"<urn:s> <urn:p> <urn:n>",
		`<urn:n> <urn:q> "nested"`,
		typed("5", "integer"),
		typed("1.5E0", "double"),
		typed("true", "boolean"),
		typed("12345678901234567890", "integer"),
		typed("01", "integer"),
		`<urn:s> <urn:p> "\"a\\\\"@de`,
		"<urn:s> <urn:p> <" + vocab.RDFNil + ">",
	}
	loadtest.Text(t, "expanded", "{"+body).Require(t, want)
	loadtest.Text(t, "compact", `{"@context":{},`+body).Require(t, want)
}

func TestBadJSONLDIsReportedByLine(t *testing.T) {
	text := `[{"@graph": [
		{"@id": "#junk", "urn:p": "x"},
		{"@id": "urn:s", "title": "x",
		 "urn:p": ["one", {"@value": "\ud800"},
		   {"@value": ["x"]}, "two"]}], "@id": "urn:g"},
		{"@id": "urn:s",
		 "urn:p": oops},
		{"@context": {}, "@id": "urn:s", "title": "x"}]`
	loadtest.Text(t, "a.json", text).Require(t, loadtest.Two,
		"a.json, line 2: relative IRI", "a.json, line 3: undefined term", "a.json, line 4: invalid text",
		"a.json, line 5: invalid JSON-LD", "a.json, line 7: invalid JSON", "a.json, line 8: undefined term")
	loadtest.Text(t, "a.json", text[:100]).Refuse(t, "truncated")
	loadtest.Text(t, "a.json", `[{"@id":"urn:s","urn:p":"x"}`).Refuse(t, "truncated")
}

// The budget of these loads holds objects of 256 KiB at the most.
func TestGraphLargerThanMemory(t *testing.T) {
	var nodes, want []string
	for i := range 12_000 {
		nodes = append(nodes, fmt.Sprintf(`{"@id":"u:s%d","u:p":"a \\\"} text\\\\"}`, i))
		want = append(want, fmt.Sprintf(`<urn:s%d> <urn:p> "a \\\"} text\\\\" <urn:g>`, i))
	}
	nodes[9000] = `{"@id":"junk","u:p":1}`
	want = slices.Delete(want, 9000, 9001)
	text := `[{"@graph":[` + strings.Join(nodes, ",\n") + `],"@id":"u:g"`
	const problem = "a.json, line 9001: relative IRI"
	loadtest.Text(t, "a.json", strings.ReplaceAll(text, `"u:`, `"urn:`)+"}]").Require(t, want, problem)
	loadtest.Text(t, "a.json", text+`,"@context":{"u":"urn:"}}]`).Require(t, want, problem)
}

func TestContextsComeFromLocalFiles(t *testing.T) {
	const url = "https://contexts.invalid/corpus.json"
	dir := t.TempDir()
	document := Write(t, dir, "dump/br/1.json",
		[]byte(`{"@context":"`+url+`","iri":"urn:g","@graph":{"iri":"urn:s","name":["one","two"]}}`))
	context := Write(t, dir, "elsewhere.json", []byte(`{"@context":{"iri":"@id","name":"urn:p"}}`))
	loadtest.Path(t, document, loaders.Options{}).Refuse(t, "--context FILE")
	for _, key := range []string{url, ""} {
		loadtest.Path(t, document, loaders.Options{Contexts: map[string]string{key: context}}).Require(t, loadtest.Two)
	}
	Check(t, os.Rename(context, filepath.Join(dir, "dump", "corpus.json")))
	loadtest.Path(t, filepath.Join(dir, "dump"), loaders.Options{}).Require(t, loadtest.Two)
}

func TestCorpusExample(t *testing.T) {
	l := loadtest.Path(t, Shared(t, "provenance/context/provenance.json"), loaders.Options{})
	const snapshot = "<https://w3id.org/oc/corpus/br/04201/prov/se/"
	for _, want := range []string{
		snapshot + "2> <" + vocab.Prov + "wasDerivedFrom> " + snapshot + "1>",
		snapshot + "2> <" + vocab.RDFType + "> <" + vocab.Prov + "Entity>",
		snapshot + "1> <" + vocab.Prov + `generatedAtTime> "2016-02-01T00:00:00"^^<` + vocab.XSDDateTime + ">",
	} {
		if !slices.Contains(l.Quads, want) {
			t.Errorf("%s is missing from %q (%v, %q)", want, l.Quads, l.Err, l.Problems)
		}
	}
}

func TestWhatExpansionDropsIsAccountedFor(t *testing.T) {
	const text = `{"@context":{"@version":1.1,"p":"urn:p","note":null,"b":"_:b",
		"by":{"@id":"urn:p","@container":"@index"}},
		"@id":"urn:s","note":"x","by":{"i":"one"},"p":[{"@value":"two","@direction":"rtl"},
		{"@value":"x","@language":"en_US"},
		{"@id":"near"},
		{"@id":"urn:a b"}],
		"b":"x",
		"title":"x"}
		{"@graph":["stray"]}`
	got := loadtest.File(t, "a", []byte(text), loaders.Options{Graph: "urn:g", Explain: true})
	got.Require(t, loadtest.Two, "a, line 4: invalid language tag", "a, line 5: relative IRI", "a, line 6: invalid IRI",
		"a, line 7: blank node as a property", "a, line 8: undefined term", "a, line 9: value without a property")
	records := got.Records[0]
	passedOver := map[string]int64{"note": 1, "@index": 1, "@direction": 1}
	if records.Loaded != 1 || records.LeftOut != 1 || !maps.Equal(records.PassedOver, passedOver) {
		t.Errorf("got %+v", records)
	}
	loadtest.Text(t, "a", `{"@context":{"@version":2},"urn:p":1}`).Refuse(t, "bad")
}

func TestJSONLDUsesTheBase(t *testing.T) {
	opts := loaders.Options{Base: "https://example.org/a/b"}
	want := []string{"<https://example.org/a/s> <urn:p> <https://example.org/o>"}
	loadtest.File(t, "a", []byte(`[{"@id":"s","urn:p":[{"@id":"../o"}]}]`), opts).Require(t, want)
}

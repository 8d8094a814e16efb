package loaders_test

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/jsonld"
	"github.com/stemma-graph/stemma/loaders/internal/oaf"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

func fuzzText(f *testing.F, test func(*testing.T, string), seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(test)
}

// exports checks that a quad can be written as N-Quads and read back.
func exports(t *testing.T, q graph.Quad) {
	if back, fault := rdf.ParseLine(string(q.Append(nil)) + " ."); fault != nil || back != q {
		t.Errorf("%v comes back as %v: %v", q, back, fault)
	}
}

func fuzzRDF(f *testing.F, syntax rdf.Syntax, seeds ...string) {
	fuzzText(f, func(t *testing.T, text string) {
		for q, err := range rdf.Read(strings.NewReader(text), syntax, "http://example.org/a/b") {
			if err == nil {
				exports(t, q)
			}
		}
	}, seeds...)
}

func FuzzNQuads(f *testing.F) {
	fuzzRDF(f, rdf.NQuads,
		"<urn:a> <urn:b> \"c\\u00e9\\n\"@en-GB <urn:g> . # d\r\n_:a <urn:\\u0062> \"1\"^^<urn:t> .\n")
}

func FuzzTriG(f *testing.F) {
	fuzzRDF(f, rdf.TriG,
		"@prefix e: <urn:e:> . BASE <../c>\ne:a a e:b\\.c ; e:p (1 -2.0 3e1 true), [ e:q '''x\ny'''@en ] .\n"+
			"GRAPH <#g> { _:a <?q> \"\\U0001F600\"^^e:t }",
	)
}

func FuzzRDFXML(f *testing.F) {
	fuzzRDF(f, rdf.RDFXML,
		`<!DOCTYPE r [<!ENTITY e "urn:e:">]><r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" `+
			`xmlns="&e;" xml:base="urn:x/">
<A r:about="a"><p xml:lang="en" r:ID="i">t</p><r:li r:nodeID="n"/><q r:parseType="Literal"><b c="d"/></q>`+
			`<s r:parseType="Collection"><B/></s><t r:datatype="&e;t">1</t></A></r:RDF>`,
		`<a xmlns="relative"/>`,
	)
}

type exportingSink struct{ *testing.T }

func (s exportingSink) Quad(q graph.Quad) error     { exports(s.T, q); return nil }
func (exportingSink) Bad(int, string, string) error { return nil }
func (exportingSink) Nodes(int)                     {}
func (exportingSink) Empty()                        {}
func (exportingSink) PassedOver(string)             {}

func FuzzJSONLD(f *testing.F) {
	const remote = `{"@context":{"@protected":true,"r":{"@id":"urn:r","@context":"again"}}}`
	scratch := f.TempDir()
	test := func(t *testing.T, text string) {
		r := &jsonld.Reader{
			Sink:    func(*input.Worker) jsonld.Sink { return exportingSink{t} },
			Context: func(_, _ string) (string, error) { return remote, nil },
			Base:    "http://example.org/a/b",
			Scratch: scratch, InMemory: 400,
		}
		walker := &input.Walker{
			Workers: 2,
			Scratch: scratch,
			Stdin:   strings.NewReader(text),
			Visit: func(w *input.Worker, d *input.Document) error {
				if d.Complete && len(text)%2 == 0 { // as for a member of an archive
					d.Whole = d.Head
				}
				d.Complete = len(text)%3 == 0 // a short document is never cut into parts
				return r.Read(w, d)
			},
		}
		err := walker.Walk(t.Context(), []string{input.Stdin})
		if err != nil && !strings.HasPrefix(err.Error(), "standard input") {
			t.Errorf("the error has no place: %v", err)
		}
	}
	fuzzText(f, test,
		`[{"@graph":[{"@id":"urn:a","@type":["urn:T"],"urn:p":[{"@value":"x","@language":"en"},{"@value":"1",`+
			`"@type":"urn:t"},{"@id":"_:b"},{"@list":[1.5,true]}]}],"@id":"urn:g"}]`,
		`{"@context":{"@vocab":"urn:v:","id":"@id","p":{"@id":"urn:p","@type":"@id"}},"id":"urn:a","p":"urn:b",`+
			`"@reverse":{"q":{"r":null}}}`,
		`{"@context":["c",{"@version":1.1,"@import":"i","@base":"x/","@vocab":"#","@language":"de","n":"@nest",`+
			`"T":{"@context":[{"@propagate":false,"l":{"@container":"@list"}}]},"j":{"@type":"@json"},`+
			`"m":{"@container":["@graph","@index"],"@index":"k"},"t":{"@container":"@type"},`+
			`"g":{"@container":"@language"},"v":{"@reverse":"urn:v"}}],"@type":"T","l":[[1],"a"],"j":{"b":[1e30]},`+
			`"n":{"m":{"a":{"r":{}}}},"t":{"T":"o"},"g":{"en":"x"},"v":{},"@included":[{"@graph":{"@id":"_:a"}}]}`,
	)
}

// The splitter must cut where a parser does, however the bytes arrive.
func FuzzJSONSplitter(f *testing.F) {
	fuzzText(f, func(t *testing.T, text string) {
		_, cause := input.CheckJSON(text)
		if valid := json.Valid([]byte(text)); valid != (cause == "") && !strings.Contains(cause, "nested") {
			t.Fatalf("valid is %v, but the cause %q", valid, cause)
		}
		var got strings.Builder
		err := input.NewJSONSplitter(iotest.OneByteReader(strings.NewReader(text)), 1).Copy(&got)
		want := strings.TrimSpace(text)
		if cause == "" && strings.ContainsAny(want[:1], `{["`) && (err != nil || got.String() != want) {
			t.Errorf("got %q, %v", got.String(), err)
		}
	}, ` {"a\\":["]\"",1e3,null,{"\ud83d\ude00":true}]}`)
}

func FuzzOpenAlex(f *testing.F) {
	test := func(t *testing.T, text string) {
		if _, err := openalex.Parse(text); err == nil && strings.TrimSpace(text) == "" {
			t.Error("nothing is a record")
		}
		if id, ok := openalex.ParseID(text); ok {
			if back, _ := openalex.ParseID(id.IRI()); back != id {
				t.Errorf("%v comes back as %v", id, back)
			}
		}
	}
	fuzzText(f, test,
		"W12",
		`{"id":"https://openalex.org/W1","title":"A","publication_date":"2020-01-02",`+
			`"ids":{"doi":"https://doi.org/10.5555/a","pmid":"1"},"primary_location":{"version":"v"},`+
			`"type":"article","updated_date":"2024-01-01"}`,
		`{"id":"https://openalex.org/S1","display_name":"B","ids":{"issn":["0000-0000"],"wikidata":"Q1"},`+
			`"issn_l":null}`,
	)
}

func FuzzOpenAIRE(f *testing.F) {
	const id = "invented____::0123456789abcdef0123456789abcdef"
	test := func(t *testing.T, text string) {
		// The loader refuses text that is not Unicode.
		record, err := oaf.NewReader(false, graph.String).Read(text, oaf.Hint{})
		if err == nil && utf8.ValidString(text) {
			for _, q := range record.Quads {
				exports(t, q)
			}
		}
	}
	fuzzText(f, test,
		`{"id":"50|`+id+`","type":"publication","mainTitle":"A","pids":[{"scheme":"doi","value":"10.5555/a"}],`+
			`"countries":[{"code":"IT"}],"authors":[{"fullName":"B, C","rank":1,"pid":{"id":{"scheme":"orcid",`+
			`"value":"0000-0000-0000-0001"}}}]}`,
		`{"id":"`+id+`","legalName":"D","country":{"code":"IT"}}`,
		`{"source":"`+id+`","sourceType":"datasource","relType":{"name":"hosts"},"target":"50|`+id+`",`+
			`"targetType":"product","provenance":{"trust":"0.9"}}`,
	)
}

func FuzzJSKOS(f *testing.F) {
	test := func(t *testing.T, text string) {
		if _, cause := input.CheckJSON(text); cause != "" {
			return
		}
		read := func(text string) string {
			v := gjson.Parse(text)
			m, err := jskos.MappingOf(v, jskos.ConcordanceOf(v))
			return fmt.Sprint(jskos.KindOf(v), jskos.ConceptOf(v), jskos.AnnotationOf(v), m, err)
		}
		if got, want := read(" "+text), read(text); got != want {
			t.Errorf("after a space it is %s, not %s", got, want)
		}
	}
	fuzzText(f, test,
		`{"uri":"urn:m","from":{"memberSet":[{"uri":"http://rvk.uni-regensburg.de/nt/WA"}]},`+
			`"to":{"memberChoice":[{"notation":["42.10"]}]},"toScheme":{"notation":["BK"]},`+
			`"type":["http://www.w3.org/2004/02/skos/core#narrowMatch"],"creator":[{"uri":"urn:c"}],`+
			`"partOf":[{"uri":"urn:k"}]}`,
		`{"uri":"http://uri.gbv.de/terminology/bk/42.00","notation":["42.00"],"prefLabel":{"de":"A"},`+
			`"broader":[{"uri":"urn:b"},null]}`,
		`{"id":"urn:n","target":{"id":"urn:m"},"motivation":"assessing","bodyValue":"+1","creator":{"id":"urn:c"}}`,
	)
}

func FuzzPICA(f *testing.F) {
	test := func(t *testing.T, text string) {
		pica.Recognise(text)
		for _, format := range []pica.Format{pica.Plain, pica.Normalized, pica.Binary, pica.XML, pica.JSON,
			pica.Download} {
			for record, err := range pica.Read(strings.NewReader(text), format) {
				if err != nil && len(record.Fields) > 0 {
					t.Errorf("%s: fields come with %v", format, err)
				}
				for _, field := range record.Fields {
					if back, err := pica.ParseField(field.String()); err != nil || !back.Equal(field) {
						t.Errorf("%s: %#v comes back as %#v: %v", format, field, back, err)
					}
				}
			}
		}
	}
	fuzzText(f, test,
		"003@ $01\n045Q/01 $a1$$2$bc\n\n003@ $02\n",
		"003@ \x1f01\x1e021A \x1faA\x1e\n",
		"SET: S1\n003@ ƒ01\n",
		`[["003@",null,"0","1"],["045Q","01","a","b"]]`,
		`<record><datafield tag="003@" occurrence="01"><subfield code="0">1</subfield></datafield></record>`,
	)
}

func FuzzMARC(f *testing.F) {
	test := func(t *testing.T, text string) {
		marc.Recognise(text)
		for _, format := range []marc.Format{marc.ISO2709, marc.XML, marc.JSON} {
			for record, err := range marc.Read(strings.NewReader(text), format) {
				if err == nil && len(record.Fields) == 0 {
					t.Errorf("%s: a record has no field", format)
				}
				for _, field := range record.Fields {
					if len(field.Tag) != 3 {
						t.Errorf("%s: the tag %q", format, field.Tag)
					}
				}
			}
		}
	}
	fuzzText(f, test,
		"00060nam  2200049   4500001000200000245000800002\x1e1\x1e10\x1faA\xe2e\x1e\x1d",
		`<c><record><leader>00000nam a2200000 a 4500</leader><controlfield tag="001">1</controlfield>`+
			`<datafield tag="245"><subfield code="a">A&amp;&#xe9;<![CDATA[b]]><!-- c --></subfield></datafield>`+
			`</record><recordData>&lt;record/></recordData></c>`,
		`{"leader":"x","fields":[{"001":"1"},{"245":{"subfields":[{"a":"A"}]}}]}`,
		`["{\"fields\":[{\"001\":\"1\"}]}"]`,
	)
}

// Rewriting a cell relies on the offsets of its ids.
func FuzzMetaCell(f *testing.F) {
	fuzzText(f, func(t *testing.T, cell string) {
		metacsv.ParseItem(cell).OMID()
		for _, item := range metacsv.ParseItems(cell) {
			item.OMID()
		}
		tokens, _ := metacsv.IDs(cell)
		end := 0
		for _, token := range tokens {
			if token.Start < end || token.End <= token.Start || token.End > len(cell) {
				t.Fatalf("%v is at %d to %d", token, token.Start, token.End)
			}
			token.Entity()
			token.Valid()
			end = token.End
		}
	}, "omid:br/0601 doi:10.5555/a[1] issn:0000-0000 isbn:0-00-000000-0",
		"A, B [orcid:0000-0000-0000-0001 omid:ra/061]; C [x] [issn:1]")
}

func FuzzNotation(f *testing.F) {
	fuzzText(f, func(t *testing.T, text string) {
		if normal, ok := notation.Normalize(text); ok {
			if again, _ := notation.Normalize(normal); again != normal {
				t.Errorf("%q becomes %q, and then %q", text, normal, again)
			}
		}
		if span, ok := notation.SpanOf(text); ok && (!span.Contains(span) || span.Compare(span) != 0) {
			t.Errorf("%v differs from itself", span)
		}
		notation.Pad(text)
		if class, ok := notation.FromIRI(text); ok {
			if back, _ := notation.FromIRI(class.IRI()); back != class {
				t.Errorf("%v comes back as %v", class, back)
			}
		}
	}, "wa 1000 - WA 2000", "AB 12345 C12", "1.5", "http://rvk.uni-regensburg.de/nt/WA%201000",
		"http://uri.gbv.de/terminology/bk/42.10", "rvk.uni-regensburg.de/nt/%20")
}

// Tables and lists are read as people saved them, in any encoding.
func FuzzTable(f *testing.F) {
	fuzzText(f, func(t *testing.T, text string) {
		open := func() io.Reader { return loaders.Text(t.Context(), strings.NewReader(text)) }
		if file, err := metacsv.Open(open()); err == nil {
			file.Warn = func(int, string) {}
			line := 0
			_ = file.Read(func(row metacsv.Row) error { // a refusal is right too
				if row.Line <= line || row.Fault == "" && !utf8.ValidString(strings.Join(row.Cells, " ")) {
					t.Errorf("after line %d comes %+v", line, row)
				}
				line = row.Line
				return nil
			})
		}
		_ = loaders.IDPairs(open(), func(origin, target string) error {
			if origin == "" && target == "" {
				t.Error("an empty row is a pair")
			}
			return nil
		})
		for id, err := range loaders.List(open(), func(id string) (string, error) { return id, nil }) {
			if err == nil && id != strings.TrimSpace(id) {
				t.Errorf("%q has spaces around it", id)
			}
		}
	}, "A title\r\nID;Title;author;pub_date;venue;volume;issue;page;type;publisher;editor\r\nomid:br/061;\"A\n"+
		"\"\"b\xe9\";;;;;;;book;;\r\n;;\r\n",
		"origin,target\n1,2\n", "\xff\xfeP\x00P\x00N\x00\n\x00 \x001\x00", "# ids\n\"br/061\",\n", "a;;b\n;remark;")
}

func FuzzPID(f *testing.F) {
	fuzzText(f, func(t *testing.T, text string) {
		if p, ok := pid.Parse(text); ok {
			if back, _ := pid.Parse(p.String()); back != p || back.Valid() != p.Valid() {
				t.Errorf("%q is %q, which comes back as %q", text, p, back)
			}
		}
	}, "doi:https://doi.org/10.5555/A%2Fb", "orcid:https://orcid.org/0000-0000-0000-0001", "issn:00000000",
		"isbn:0-00-000000-0", "pmcid:PMC01", "wikidata:q1", "doi:doi:doi:", "issn:1ééé2")
}

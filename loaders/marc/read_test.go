package marc_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/marc"
)

// iso writes a record with a character coding in its leader. A field is its tag and its content, with $ before a code.
func iso(coding byte, fields ...string) string {
	var directory, data string
	for _, f := range fields {
		content := strings.ReplaceAll(f[3:], "$", "\x1f") + "\x1e"
		directory, data = directory+fmt.Sprintf("%s%04d%05d", f[:3], len(content), len(data)), data+content
	}
	return fmt.Sprintf("%05dnam %c22%05d   4500%s\x1e%s\x1d",
		26+len(directory)+len(data), coding, 25+len(directory), directory, data)
}

func isoTitled(title string) string { return iso('a', "001x", "24510$a"+title) }

func xmlTitled(title string) string {
	return `<record><controlfield tag="001">x</controlfield><datafield tag="245" ind1="1" ind2="0">` +
		`<subfield code="a">` + title + `</subfield></datafield></record>`
}

func jsonTitled(title string) string {
	return `{"fields":[{"001":"x"},{"245":{"ind1":"1","ind2":"0","subfields":[{"a":"` + title + `"}]}}]}`
}

// titles gives the last subfield of each record, or its error.
func titles(t *testing.T, text string) (all []string) {
	format, ok := marc.Recognise(text)
	if !ok {
		t.Errorf("%q is not recognised", text)
	}
	for r, err := range marc.Read(strings.NewReader(text), format) {
		if err != nil {
			all = append(all, err.Error())
		} else {
			all = append(all, r.Fields[len(r.Fields)-1].Subfields[0].Value)
		}
	}
	return all
}

func requireTitles(t *testing.T, text string, want ...string) {
	t.Helper()
	got := titles(t, text)
	same := len(got) == len(want)
	for i := 0; same && i < len(want); i++ {
		start, isStart := strings.CutSuffix(want[i], "...")
		same = got[i] == start || isStart && strings.HasPrefix(got[i], start)
	}
	if !same {
		t.Errorf("%q gives\n%q, want\n%q", text, got, want)
	}
}

func TestSerialisationsAgree(t *testing.T) {
	const title = `Été <&> "x"`
	escaped := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace
	plain, object := xmlTitled(escaped(title)), jsonTitled(`\u00c9té <&> \"x\"`)
	want := []marc.Field{{Tag: "001", Value: "x"}, {Tag: "245", Subfields: []marc.Subfield{{Code: 'a', Value: title}}}}
	for _, text := range []string{
		"\r\n" + isoTitled(title) + "\n\x1a",
		plain,
		`<?xml version="1.0" encoding="ISO-8859-1"?>` + strings.NewReplacer("É", "\xc9", "é", "\xe9").Replace(plain),
		`<m:collection xmlns:m="urn:m"><!-- <record> --><m:record id="a>b">` +
			`<m:controlfield tag = '001'>x</m:controlfield>` + "\n" +
			`<m:datafield ind1=" " tag="245"><m:subfield code="a">&#xC9;t&#233; <![CDATA[<&>]]> "x"</m:subfield>` +
			`</m:datafield></m:record></m:collection>`,
		"<response><records><record><recordData>" + plain +
			"</recordData><position>1</position></record></records></response>",
		"<response><record><recordData>" + escaped(plain) + "</recordData></record></response>",
		"=001  x\r=245  10$a{acute}Et{eacute} <&> \"x\"\r",
		"000000007 001   L x\r\n000000007 24510 L $$a" + title,
		object, "[" + object + "]", fmt.Sprintf("%q", object), strings.ReplaceAll(object, "{", "{\n"),
	} {
		format, _ := marc.Recognise(text)
		var got [][]marc.Field
		for r, err := range marc.Read(strings.NewReader(text), format) {
			got = append(got, r.Fields)
			if err != nil {
				t.Errorf("%q: %v", text, err)
			}
		}
		if !reflect.DeepEqual(got, [][]marc.Field{want}) {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestOtherFormatsAreNotRecognised(t *testing.T) {
	for _, text := range []string{
		"", "003@ \x1f0123\x1e\x1d",
		`<record><datafield tag="003@"><subfield code="0">1</subfield></datafield></record>`,
		"title,note\nA,\"see\n=245  10$aB\"\nC,D\n",
		`<rdf:RDF xmlns:rdf="urn:r"><record><leader>x</leader></record></rdf:RDF>`,
		`<OAI-PMH><request metadataPrefix="oai_dc"/><record><header status="deleted"/></record></OAI-PMH>`,
		`<https://example.org/s> <https://example.org/p> "<record><leader>" .`, `{"id":"W1","fields":[{"name":"x"}]}`,
	} {
		if format, ok := marc.Recognise(text); ok {
			t.Errorf("%q is taken for %s", text, format)
		}
	}
}

func TestABrokenRecordCostsNoOther(t *testing.T) {
	for _, c := range []struct {
		titled func(string) string
		faults [][3]string // what is replaced, by what, and the complaint
	}{
		{isoTitled, [][3]string{
			{"x\x1e", "", "its leader gives the length"}, {"00002\x1e", "00002y", "its leader gives the base"},
			{"x\x1e", "xy", "the directory entry"}, {"B\x1e\x1d", "", "it is cut short"},
		}},
		{xmlTitled, [][3]string{
			{"</record>", "", "it, or a field in it, has no end tag"},
			{"</subfield>", "", "an end tag of datafield"}, {"</datafield>", "", "it, or a field"},
			{"B", "A & B", "invalid XML"}, {"B", "A < B", "invalid XML"}, {"B", "<i>B</i>", "the element"},
			{` code="a"`, "", "a subfield has no code"},
			{`"245"`, `"245`, ""}, {`"245"`, `"24"`, `"24" is not a tag`},
			{`"245"`, "\"24\xe1\"", `"24\xe1" is not a tag`},
		}},
		{func(title string) string { return jsonTitled(title) + "\n" }, [][3]string{
			{"]}}]}", "", "invalid JSON"}, {`"fields"`, `"feilds"`, "it has no array"},
			{`"B"`, "[]", `the field "245"`},
		}},
	} {
		for _, fault := range c.faults {
			text := c.titled("A") + strings.Replace(c.titled("B"), fault[0], fault[1], 1) + c.titled("C")
			requireTitles(
				t,
				text,
				"A",
				fmt.Sprintf("broken record: record 2 at offset %d: %s...", len(c.titled("A")), fault[2]),
				"C",
			)
		}
		requireTitles(t, c.titled("A")+c.titled("B")[:50], "A", "broken record: record 2 ...")
	}
	requireTitles(t, "<collection>"+xmlTitled("A"), "A", "broken record: record 2 ...")
}

func TestDamageIsSurvived(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for format, titled := range map[marc.Format]func(string) string{marc.ISO2709: isoTitled, marc.XML: xmlTitled,
		marc.JSON: jsonTitled} {
		first := titled("A") + "\n"
		for range 3000 {
			text := []byte(first + titled("Été"))
			for range 1 + random.IntN(3) {
				const marks = "\x1d\x1e\x1f<>/&\"![]{}09 \xe2"
				text[len(first)+random.IntN(len(text)-len(first))] = marks[random.IntN(len(marks))]
			}
			var seen []error
			for _, err := range marc.Read(strings.NewReader(string(text)), format) {
				seen = append(seen, err)
			}
			if len(seen) == 0 || seen[0] != nil {
				t.Fatalf("%q gives %v", text, seen)
			}
		}
	}
}

func ExampleRead() {
	for r, err := range marc.Read(strings.NewReader(xmlTitled("Stemmata")+xmlTitled("A & B")), marc.XML) {
		if fault, ok := errors.AsType[*marc.RecordError](err); ok {
			fmt.Println(fault.Number, fault.Cause)
		} else {
			fmt.Println(r.Number, r.Fields[1].Subfields[0].Value, r.IsUNIMARC())
		}
	}
	// Output:
	// 1 Stemmata false
	// 2 broken record
}

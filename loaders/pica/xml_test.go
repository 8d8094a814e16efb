package pica_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pica"
)

func xmlRecord(ppn string) string {
	return `<record><datafield tag="003@"><subfield code="0">` + ppn + `</subfield></datafield></record>`
}

func TestEachPlaceInAnAnswerIsAccountedFor(t *testing.T) {
	const (
		deleted    = `<record><header status="deleted"/></record>`
		diagnostic = `<diagnostic><uri>1/67</uri></diagnostic>`
		inItsPlace = `line 1: the server sent a diagnostic in its place: "1/67"`
	)
	sru := func(content string) string { return "<record><recordData>" + content + "</recordData></record>" }
	packed := strings.NewReplacer("<", "&lt;", ">", "&gt;").Replace
	text := "<r><!--" + strings.Repeat(" ", 100_000) + "-->" + deleted +
		`<record><header status="deleted"/><metadata>` + xmlRecord("2") + "</metadata></record>" +
		sru(xmlRecord("3")) + sru(diagnostic) + sru(packed(xmlRecord("5"))) + sru(packed(diagnostic)) + sru("<dc/>") +
		sru(packed("<record>")) + sru(strings.Replace(xmlRecord("9"), "<subf", "lost<subf", 1)) +
		"<diagnostics>" + diagnostic + "</diagnostics></r>"
	want := []string{
		"deleted", "deleted", "3", "record 4, " + inItsPlace, "5", "record 6, " + inItsPlace,
		"record 7, line 1: it has no field; it may be in another schema",
		"record 8, line 1: XML syntax error on line 1: unexpected EOF", "text outside subfields", "9", "SRU diagnostic",
	}

	var got []string
	reader := pica.Reader{
		Deleted: func() { got = append(got, "deleted") },
		Warn:    func(w warning.Warning) { got = append(got, w.Cause) },
	}
	format, _ := pica.Recognise(text)
	for r, err := range reader.Read(strings.NewReader(text), format) {
		if err != nil {
			got = append(got, err.Error())
		} else {
			got = append(got, r.PPN())
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// randomDocument has fields and attributes in any order, and records that lack a PPN, subfields or all fields.
func randomDocument(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var records string
	for range 1 + random.IntN(3) {
		records += "<record>"
		for range random.IntN(4) {
			records += "<datafield " + pick(`tag="021A"`, `occurrence='01' tag='045Q'`, `tag="045R" `) + ">"
			for range min(2, random.IntN(8)) {
				value := pick("", "a$", "&lt;&#xe9;", "<![CDATA[</record>]]>", "a<!-- c -->b\r\n")
				records += fmt.Sprintf(`<subfield code="%s">%s</subfield>`, pick("a", "9"), value) + pick("", "\n")
			}
			records += "</datafield>"
		}
		records += "</record>" + pick("", "\n", "<!-- <record> -->")
	}
	return pick(records, "<collection>"+records+"</collection>", `<?xml version="1.0"?><c>`+records+"</c>\n")
}

// unmarshal reads records with the struct tags of encoding/xml, up to the first fault of syntax.
func unmarshal(text string) (records []string) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return records
		} else if err != nil {
			return append(records, "failed")
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "record" {
			continue
		}
		var record plainRecord
		if decoder.DecodeElement(&record, &start) != nil {
			return append(records, "failed")
		}
		records = append(records, record.String())
	}
}

type plainRecord struct {
	Fields []struct {
		Tag        string `xml:"tag,attr"`
		Occurrence string `xml:"occurrence,attr"`
		Subfields  []struct {
			Code  string `xml:"code,attr"`
			Value string `xml:",chardata"`
		} `xml:"subfield"`
	} `xml:"datafield"`
}

func (r plainRecord) String() string {
	var fields []pica.Field
	for _, f := range r.Fields {
		field := pica.Field{Tag: f.Tag, Occurrence: f.Occurrence}
		for _, s := range f.Subfields {
			field.Subfields = append(field.Subfields, pica.Subfield{Code: s.Code[0], Value: s.Value})
		}
		if field.Subfields == nil {
			return "broken"
		}
		fields = append(fields, field)
	}
	if fields == nil {
		return "broken"
	}
	return fmt.Sprint(fields)
}

func TestXMLAgreesWithUnmarshalling(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 300 {
		joined := randomDocument(random) + randomDocument(random)
		for _, text := range []string{joined, joined[:random.IntN(len(joined))]} {
			var got []string
			for r, err := range pica.Read(strings.NewReader(text), pica.XML) {
				_, isBroken := errors.AsType[*pica.RecordError](err)
				switch {
				case isBroken:
					got = append(got, "broken")
				case err != nil:
					got = append(got, "failed")
				default:
					got = append(got, fmt.Sprint(r.Fields))
				}
			}
			if want := unmarshal(text); !slices.Equal(got, want) {
				t.Fatalf("%q gives\n%q, want\n%q", text, got, want)
			}
		}
	}
}

package marc_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/marc"
)

// xmlWriter writes records with all the freedom that XML leaves.
type xmlWriter struct {
	*rand.Rand
	prefix string
}

func (w xmlWriter) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w xmlWriter) gap() string {
	return w.pick("", "", "\r\n\t", "<!-- <record> -->", "<!--> <a> -->", "<?note a > b ?>")
}

func (w xmlWriter) text() (text string) {
	for range w.IntN(4) {
		text += w.pick("a", " é ", "'\">", "&amp;lt;", "&#x1F600;&#13;", "<![CDATA[</b>]]&\r\n]]>",
			"\r", "\r\n", w.gap())
	}
	return text
}

func (w xmlWriter) element(name, content string, attributes ...string) string {
	attributes = append(attributes, w.pick("", `ind1=" "`, `ind1='"'`, `id='a>b'`, `xtag="'>"`, `id=' code="z"'`))
	w.Shuffle(len(attributes), func(i, j int) { attributes[i], attributes[j] = attributes[j], attributes[i] })
	start := "<" + w.prefix + name + " " + strings.Join(attributes, w.pick(" ", "\n"))
	if content == "" && w.IntN(2) == 0 {
		return start + "/>"
	}
	return start + ">" + content + "</" + w.prefix + name + w.pick(">", " >")
}

func (w xmlWriter) attribute(name, value string) string {
	return fmt.Sprintf(w.pick(`%s="%s"`, `%s = '%s'`), name, value)
}

// record has fields in any order, and may lack a leader or subfields.
func (w xmlWriter) record() string {
	parts := []string{w.element("controlfield", w.text(), w.attribute("tag", "001"))}
	if w.IntN(2) == 0 {
		parts = append(parts, w.element("leader", "00000nam a2200000 a 4500"))
	}
	for range w.IntN(3) {
		var subfields string
		for range w.IntN(3) {
			subfields += w.element("subfield", w.text(), w.attribute("code", w.pick("a", "9", "&#98;"))) + w.gap()
		}
		parts = append(parts, w.element("datafield", subfields, w.attribute("tag", w.pick("245", "CAT"))))
	}
	w.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	return w.element("record", strings.Join(parts, w.gap()))
}

func (w xmlWriter) document() string {
	w.prefix = w.pick("", "m:")
	records := w.record()
	if w.IntN(3) > 0 {
		records = w.element("collection", records+w.gap()+w.record())
	}
	return w.pick("", `<?xml version="1.0"?>`, "<!DOCTYPE collection>") + records + w.pick("", "\n")
}

// readPlainly reads with encoding/xml, up to the first fault.
func readPlainly(text string) (records []string, isWhole bool) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	for {
		token, err := decoder.Token()
		if err != nil {
			return records, errors.Is(err, io.EOF)
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "record" {
			continue
		}
		var record struct {
			Leader string `xml:"leader"`
			Fields []struct {
				Tag       string `xml:"tag,attr"`
				Value     string `xml:",chardata"`
				Subfields []struct {
					Code  string `xml:"code,attr"`
					Value string `xml:",chardata"`
				} `xml:"subfield"`
			} `xml:",any"`
		}
		if decoder.DecodeElement(&record, &start) != nil {
			return records, false
		}
		var fields []marc.Field
		for _, f := range record.Fields {
			field := marc.Field{Tag: f.Tag}
			if f.Tag == "001" {
				field.Value = f.Value
			}
			for _, s := range f.Subfields {
				field.Subfields = append(field.Subfields, marc.Subfield{Code: s.Code[0], Value: s.Value})
			}
			fields = append(fields, field)
		}
		records = append(records, record.Leader+show(fields))
	}
}

func TestScannerAgreesWithEncodingXML(t *testing.T) {
	w := xmlWriter{Rand: rand.New(rand.NewPCG(5, 6))}
	for range 300 {
		joined := w.document() + w.document()
		for _, end := range []int{len(joined), w.IntN(len(joined)), w.IntN(len(joined)), w.IntN(len(joined))} {
			text := joined[:end]
			var got []string
			isWhole := true
			for r, err := range marc.Read(strings.NewReader(text), marc.XML) {
				if err == nil {
					got = append(got, r.Leader+show(r.Fields))
				}
				isWhole = isWhole && err == nil
			}
			want, wantWhole := readPlainly(text)
			if !slices.Equal(got, want) || isWhole != wantWhole || text == joined && !isWhole {
				t.Fatalf("%q gives\n%q, whole: %v; want\n%q, whole: %v", text, got, isWhole, want, wantWhole)
			}
		}
	}
}

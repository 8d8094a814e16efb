package rdf

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// xmlEvents lists the starts, attributes, texts and ends of a document, with names in their namespaces.
type xmlEvents []string

func (e *xmlEvents) add(format string, args ...any) { *e = append(*e, fmt.Sprintf(format, args...)) }

// namespaceOf leaves a prefix that is not declared as it is, as package xml does.
func namespaceOf(e *element, name xml.Name) string {
	return cmp.Or(e.namespaces[name.Space], name.Space)
}

func (e *xmlEvents) addFromStream(x *xmlStream, parent *element) {
	for {
		child, text := x.next(parent)
		e.add("text %q", text)
		if child == nil {
			return
		}
		e.add("start %s %s", namespaceOf(child, child.name), child.name.Local)
		for _, a := range child.attrs {
			namespace := ""
			if a.Name.Space != "" {
				namespace = namespaceOf(child, a.Name)
			}
			e.add("attribute %s %s %q", namespace, a.Name.Local, a.Value)
		}
		e.addFromStream(x, child)
		e.add("end")
	}
}

// addFromDecoder has package xml resolve the namespaces and match the tags.
func (e *xmlEvents) addFromDecoder(d *xml.Decoder) error {
	text := ""
	for {
		t, err := d.Token()
		if errors.Is(err, io.EOF) {
			e.add("text %q", text)
			return nil
		} else if err != nil {
			return err
		}
		switch t := t.(type) {
		case xml.CharData:
			text += string(t)
		case xml.StartElement:
			e.add("text %q", text)
			text = ""
			e.add("start %s %s", t.Name.Space, t.Name.Local)
			for _, a := range t.Attr {
				if a.Name.Space != "xmlns" && a.Name.Local != "xmlns" {
					e.add("attribute %s %s %q", a.Name.Space, a.Name.Local, a.Value)
				}
			}
		case xml.EndElement:
			e.add("text %q", text)
			text = ""
			e.add("end")
		}
	}
}

// randomElement returns the tags and texts of an element.
func randomElement(r *rand.Rand, depth int, attributes ...string) []string {
	for _, a := range []string{`xmlns="urn:d"`, `xmlns:b="urn:inner"`, `a:k='1 &lt; 2'`, `k=">"`, `xml:lang="de"`} {
		if r.IntN(3) == 0 {
			attributes = append(attributes, a)
		}
	}
	r.Shuffle(len(attributes), func(i, j int) { attributes[i], attributes[j] = attributes[j], attributes[i] })
	name := []string{"e", "a:e", "a:f"}[r.IntN(3)]
	if slices.Contains(attributes, `xmlns:b="urn:inner"`) {
		name = "b:e"
	}
	start := "<" + name + " " + strings.Join(attributes, "\n")
	if depth == 3 || r.IntN(5) == 0 {
		return []string{start + "/>"}
	}
	parts := []string{start + ">"}
	texts := []string{"é\r\n", "&amp;&#x41;", "<![CDATA[</e>]]>", "<!-- <e> -->", "<?i <e>?>"}
	for range r.IntN(4) {
		parts = append(parts, texts[r.IntN(len(texts))])
		parts = append(parts, randomElement(r, depth+1)...)
	}
	return append(parts, "</"+name+">")
}

func TestXMLStreamReadsAsPackageXMLDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	const rounds = 2000
	sound := 0
	for round := range rounds {
		parts := randomElement(r, 0, `xmlns:a="urn:a"`)
		// The root stays, because it declares a prefix.
		i, j := 1+r.IntN(len(parts)), 1+r.IntN(len(parts))
		isInside := max(i, j) < len(parts)-1
		switch {
		case round%5 == 1:
			parts = append(parts, randomElement(r, 0, `xmlns:a="urn:joined"`)...)
		case round%5 == 2 && isInside:
			parts[i], parts[j] = parts[j], parts[i]
		case round%5 == 3 && isInside:
			parts = slices.Delete(parts, i, i+1)
		}
		text := strings.Join(parts, "")
		if round%5 == 4 {
			text = text[:r.IntN(len(text))]
		}
		var got, want xmlEvents
		x := newXMLStream(iotest.OneByteReader(strings.NewReader(text)))
		got.addFromStream(&x, &element{namespaces: map[string]string{"xml": xmlNamespace}})
		err := want.addFromDecoder(xml.NewDecoder(strings.NewReader(text)))
		if (err == nil) != (x.err == nil) || err == nil && !slices.Equal(got, want) {
			t.Fatalf("%s\n got %q (%v)\nwant %q (%v)", text, got, x.err, want, err)
		}
		if err == nil {
			sound++
		}
	}
	if sound < rounds/4 || sound > rounds*9/10 {
		t.Errorf("%d of %d documents were sound", sound, rounds)
	}
}

// Package xml lets these pass, or reads them wrongly.
func TestXMLBeyondPackageXML(t *testing.T) {
	const latin1 = `<?xml version="1.0" encoding="ISO-8859-1"?>`
	node := func(attributes string) string {
		return `<r:Description xmlns:r="` + vocab.RDF + `" xmlns:u="urn:" r:about="urn:s" ` + attributes + `/>`
	}
	for text, want := range map[string]string{
		latin1 + node("u:p='\xe9'") + latin1 + node("u:p='\xe8'"):               "éè",
		latin1 + node("u:p='\xe9'") + `<?xml version="1.0"?>` + node("u:p='è'"): "different encodings",
		`<!DOCTYPE r [<!ENTITY e "first"><!ENTITY e "x">]>` + node("u:p='&e;'"): "first",
		node(`r:about="urn:t"`):              "r:about is written twice",
		latin1:                               "ends before its root",
		latin1 + node("") + "\n<!DOCTYPE r>": "ends before its root",
	} {
		got := ""
		for q, err := range Read(strings.NewReader(text), RDFXML, "") {
			got += q.O.Value()
			if err != nil {
				got = err.Error()
			}
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", text, got, want)
		}
	}
}

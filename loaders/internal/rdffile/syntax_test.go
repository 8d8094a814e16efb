package rdffile_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestSyntaxesAreRecognisedByContent(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return Must(unicode.UTF16(order, mark).NewEncoder().String(loadtest.TwoQuads))
	}
	for name, text := range map[string]string{
		"plain":            loadtest.TwoQuads,
		"tabs, no last LF": strings.TrimSpace(strings.ReplaceAll(loadtest.TwoQuads, "> ", ">\t")),
		"mark and CRLF":    "\uFEFF# comment\r\n\r\n" + strings.ReplaceAll(loadtest.TwoQuads, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(loadtest.TwoQuads, "\n", "\r"),
		"UTF-16":           utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 unmarked":  utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"triples":          strings.ReplaceAll(loadtest.TwoQuads, "<urn:g> ", ""),
		"turtle":           `@prefix : <urn:> . :s :p "one", "two"^^<` + vocab.XSDString + `> .`,
		"bare turtle":      "<urn:s> <urn:p> \"one\" .\n<urn:s> <urn:p> \"one\",\n 'two' .",
		"trig":             `PREFIX : <urn:> :g { :s :p "one", "two" }`,
		"rdfxml": `<rdf:RDF xmlns:rdf="` + vocab.RDF +
			`" xmlns="urn:"><rdf:Description rdf:about="urn:s"><p>one</p><p>two</p></rdf:Description></rdf:RDF>`,
		"rdfxml entities": `<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE r [<!ENTITY u "urn:">]>` +
			`<rdf:Description xmlns:rdf="` + vocab.RDF +
			`" xmlns:u="&u;" rdf:about="&u;s" u:p="one"><u:p>two</u:p></rdf:Description>`,
	} {
		t.Run(name, func(t *testing.T) {
			loadtest.File(t, "misnamed.csv", []byte(text), loaders.Options{Graph: "urn:g"}).Require(t, loadtest.Two)
		})
	}
}

func TestTurtleLongerThanItsWindow(t *testing.T) {
	var (
		text strings.Builder
		want []string
	)
	for i := range 9000 {
		long := strings.Repeat("é\n", i%7*(1+i/8990*20_000))
		fmt.Fprintf(&text, "@prefix p%d: <urn:> . # a comment\np%[1]d:s.%[1]d <urn:p> \"\"\"%s\"\"\"@de, 1%[1]d.5e1.",
			i, long)
		subject := fmt.Sprintf("<urn:s.%d> <urn:p> ", i)
		want = append(want, subject+graph.LangString(long, "de").String(),
			subject+graph.Typed(fmt.Sprintf("1%d.5e1", i), vocab.XSDDouble).String())
	}
	loadtest.Text(t, "long", text.String()).Require(t, want)
}

func TestRecognitionLooksPastTheStart(t *testing.T) {
	const (
		triple = "<urn:s> <urn:p> \"one\" .\n"
		xml    = `<r:Description xmlns:r="` + vocab.RDF + `" xmlns="urn:" r:about="urn:s"><p>one</p><p>two</p>` +
			`</r:Description>`
	)
	many := func(text string) string { return strings.Repeat(text, 100_000/len(text)) }
	for name, c := range map[string]struct{ kind, text string }{
		"comments":      {"nquads", many("# a licence\n") + loadtest.TwoQuads},
		"late graph":    {"nquads", many(triple) + loadtest.TwoQuads},
		"long line":     {"nquads", strings.Replace(loadtest.TwoQuads, "> ", ">"+many(" "), 1)},
		"late Turtle":   {"turtle", many(triple) + "<urn:s> <urn:p> 'one',\n 'two' ."},
		"prefixes":      {"turtle", many("@prefix : <urn:> .\n") + ":s :p 'one', 'two' ."},
		"white space":   {"rdfxml", many("\n") + xml},
		"XML comment":   {"rdfxml", "<!-- not <html> " + many("at all ") + "-->" + xml},
		"instruction":   {"rdfxml", `<?style href="a"?>` + xml},
		"late JSON key": {"jsonld", `{"urn:p":[` + many(`"one",`) + `"two"],"@id":"urn:s"}`},
	} {
		t.Run(name, func(t *testing.T) {
			got := loadtest.File(t, "unnamed", []byte(c.text), loaders.Options{Graph: "urn:g"})
			got.Require(t, loadtest.Two)
			if len(got.Records) != 1 || got.Records[0].Kind != c.kind || got.Records[0].Loaded == 0 {
				t.Errorf("got %+v, want records of %s", got.Records, c.kind)
			}
		})
	}
}

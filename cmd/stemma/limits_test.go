//go:build linux && !race

// The race detector's own memory does not fit under the cap.

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zip"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// confined runs a command with 2 GiB of memory and 30 seconds of processor time.
func confined(t *testing.T, stdin io.Reader, args ...string) (status int, text string) {
	store := filepath.Join(t.TempDir(), "store")
	cmd := capped(stemma(t, store, append(args, "--memory", "256MiB")...),
		map[int]uint64{syscall.RLIMIT_DATA: 2 << 30, syscall.RLIMIT_CPU: 30})
	cmd.Stdin = stdin
	output, _ := cmd.CombinedOutput() // the status is returned
	if _, err := os.Stat(store); err == nil && !cmd.ProcessState.Success() {
		t.Error("a refusal left a store")
	}
	return cmd.ProcessState.ExitCode(), string(output)
}

func refused(t *testing.T, want string, stdin io.Reader, args ...string) {
	t.Helper()
	if status, text := confined(t, stdin, args...); status != 1 || !strings.Contains(text, want) {
		t.Errorf("want a refusal with %q, got status %d: %.600s", want, status, text)
	}
}

// endless is a text that repeats for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	const (
		long, longMarkup, deep = "longer than 256 MiB", "longer than 32 MiB", "nested more than 1000 deep"

		rdfRoot = `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:">`
		picaXML = `<record><datafield tag="003@"><subfield code="0">1</subfield>`
		marcXML = `<collection><record><controlfield tag="001">1</controlfield>`
	)
	entity := `<!DOCTYPE r [<!ENTITY e "` + strings.Repeat("x", 4000) + `">]>`
	for _, c := range []struct{ name, kind, start, repeat, want string }{
		{"line", "nquads", `<urn:a> <urn:b> "`, "x", long},
		{"term", "turtle", `<urn:a> <urn:b> """`, "x", long},
		{"brackets", "turtle", `<urn:a> <urn:b> `, "[ <urn:b> ", deep},
		{"text", "rdfxml", rdfRoot + "<a><b>", "x<!---->", longMarkup},
		{"attributes", "rdfxml", rdfRoot + "<a ", `b="" `, longMarkup},
		{"entities", "rdfxml", entity + rdfRoot + "<a><b>", "&e;", longMarkup},
		{
			"literal", "rdfxml", rdfRoot + `<a><b rdf:parseType="Literal">`,
			"<c>" + strings.Repeat("x", 200) + "</c>", longMarkup,
		},
		{"elements", "rdfxml", rdfRoot, "<a><b>", deep},
		{"objects", "jsonld", "", `{"@graph":`, deep},
		{"arrays", "jsonld", "", "[", "nested more than 200 deep"},
		{"record", "openalex", "[\n" + `{"id":"`, "x", long},
		{"arrays", "openalex", "[\n" + `{"id":`, "[", deep},
		{"cell", "mapping-table", "omid,openalex_id,type\n\"", "x\n", longMarkup},
		{"cells", "mapping-table", "omid,openalex_id,type\n", "x,", longMarkup},
		{"fields", "pica", "003@ $01\n", "021A $aTitle\n", longMarkup},
		{"line", "pica", "003@ $01\n021A ", "$a", longMarkup},
		{"subfields", "pica", picaXML, `<subfield code="a">` + strings.Repeat("x", 200) + "</subfield>", longMarkup},
		{"text", "pica", picaXML + `<subfield code="a">`, "x<a/>", longMarkup},
		{"elements", "pica", picaXML, "<a>", deep},
		{"json", "pica", `[["003@",null,"0","1"]`, `,["021A",null,"a","x"]`, longMarkup},
		{"fields", "marcxml", marcXML, `<controlfield tag="005">1</controlfield>`, longMarkup},
		{"tag", "marcxml", marcXML + `<a "`, ">", longMarkup},
		{"text", "marcxml", marcXML, "<![CDATA[" + strings.Repeat("x", 200) + "]]>", longMarkup},
		{"elements", "marcxml", marcXML + "</record>", "<a>", deep},
		{"line", "marc-json", `{"fields":[{"001":"1"}]}` + "\n", "x", longMarkup},
	} {
		t.Run(c.kind+" "+c.name, func(t *testing.T) {
			rest := &endless{text: strings.Repeat(c.repeat, 1+64<<10/len(c.repeat))}
			refused(t, c.want, io.MultiReader(strings.NewReader(c.start), rest), "load", "-", "--as", c.kind)
		})
	}
}

func TestDeepJSONLineIsABadRecord(t *testing.T) {
	line := func(depth int) io.Reader {
		return strings.NewReader(`{"id":"https://openalex.org/W1","title":"A"}` + "\n" +
			`{"id":"https://openalex.org/W2","x":` +
			strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}\n")
	}
	if status, text := confined(t, line(1000), "load", "-", "--strict"); status != 0 {
		t.Errorf("at the limit: %s", text)
	}
	refused(t, "nested more than 1000 deep", line(1001), "load", "-", "--strict")
	refused(t, "nested more than 1000 deep", line(5_000_000), "load", "-", "--strict")
}

func gzipped(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	Must(w.Write(data))
	Must(0, w.Close())
	return b.Bytes()
}

func zipped(name string, data []byte, copies int) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := range copies {
		Must(Must(w.Create(fmt.Sprint(name, i))).Write(data))
	}
	Must(0, w.Close())
	return b.Bytes()
}

func TestArchivesAreLimited(t *testing.T) {
	nested := []byte("<urn:a> <urn:b> <urn:c> .\n")
	for range 8 {
		nested = gzipped(zipped("a", nested, 1))
	}
	if status, text := confined(t, bytes.NewReader(nested), "load", "-"); status != 0 {
		t.Errorf("at the limit: %s", text)
	}
	refused(t, "nested more than 16 deep", bytes.NewReader(gzipped(nested)), "load", "-")

	const tooMuch = "unpacks to more than 1 GiB and 1000 times its size"
	// Even members that are empty and never opened count.
	large, many := make([]byte, 1<<20), zipped("__MACOSX/", nil, 1000)
	for range 5 {
		large, many = zipped("a", large, 30), zipped("a", many, 30)
	}
	refused(t, tooMuch, nil, "load", Write(t, t.TempDir(), "large.zip", large))
	refused(t, tooMuch, bytes.NewReader(many), "load", "-")
	comments := gzipped([]byte(strings.Repeat("#"+strings.Repeat("x", 1022)+"\n", 1024)))
	refused(t, tooMuch, bytes.NewReader(gzipped(bytes.Repeat(comments, 10_000))), "load", "-", "--as", "nquads")
}

func TestLongQueries(t *testing.T) {
	const patterns, operators = "more than 1000 patterns", "more than 10000 operators"
	data := Write(t, t.TempDir(), "a.nt", []byte("<urn:a> <urn:p> <urn:a> .\n"))
	// In a link, # is its number and @ the next.
	for _, c := range []struct {
		name, start, link, end string
		most                   int
		want                   string
	}{
		{"triples", "ASK {", "?v# <urn:p> ?v@ .", "}", 1000, patterns},
		{"star", "ASK {", "?s <urn:p> ?v# .", "}", 1000, patterns},
		{"optional", "ASK {", "OPTIONAL { ?v# <urn:p> ?v@ }", "}", 500, patterns},
		{"union", "ASK { {}", "UNION { ?s <urn:p> ?v# }", "}", 499, patterns},
		{"bind", "ASK {", "BIND(# AS ?v@)", "}", 1000, patterns},
		{"path", "ASK { ?s <urn:p>", "/<urn:p>", " ?o }", 999, patterns},
		{"sum", "ASK { FILTER(1", "+#", ") }", 10_000, operators},
		{"or", "ASK { ?s ?p ?o FILTER(true", "||?o=#", ") }", 10_000, operators},
		{"variables", "SELECT ", "(1 AS ?v#)", "{}", 2000, "more than 2000 variables"},
		{"brackets", "ASK ", "{", "", 0, "nested more than 200 deep"},
	} {
		query := func(links int) io.Reader {
			b := bytes.NewBufferString(c.start)
			for i := range links {
				b.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint(i+1)).Replace(c.link))
			}
			b.WriteString(c.end)
			return b
		}
		t.Run(c.name, func(t *testing.T) {
			refused(t, c.want, query(30_000), "query", "-", "--data", data)
			if c.most == 0 {
				return
			}
			if status, text := confined(t, query(c.most), "query", "-", "--data", data); status != 0 {
				t.Errorf("at the limit, status %d: %.600s", status, text)
			}
		})
	}
}

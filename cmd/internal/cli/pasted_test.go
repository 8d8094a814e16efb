package cli

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// A server undoes \u escapes before it parses, so an id with an escaped > must not be sent at all.
func TestNoTermEndsItselfOnAServer(t *testing.T) {
	var escaped atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		text := Must(url.QueryUnescape(r.URL.RawQuery + string(Must(io.ReadAll(r.Body)))))
		t.Log(text)
		if strings.Contains(text, `x\" } UNION`) {
			escaped.Store(true)
		}
		if strings.Contains(strings.ToUpper(text), `\U003E`) || strings.Contains(text, `x" }`) {
			t.Errorf("the server was sent %s", text)
		}
		if strings.Contains(text, "ASK") {
			Must(io.WriteString(w, `{"head":{},"boolean":true}`))
		} else {
			Must(io.WriteString(w, `{"head":{"vars":[]},"results":{"bindings":[]}}`))
		}
	}))
	defer server.Close()
	const iri = `<https://example.org/a\u003E\u0020\u007D>`
	const triples = iri + ` <https://example.org/p> "x\" }" .
<https://example.org/s> <https://example.org/p> "y" .
`
	data := Write(t, t.TempDir(), "a.nt", []byte(triples))
	const query = "SELECT ?s { VALUES ?v { 1 } ?s dcterms:title ?v }"
	for _, args := range [][]string{
		{"query", "--endpoint", server.URL, "--bind", `v=x" } UNION { ?s ?p ?o }`, query},
		{"why", "--endpoint", server.URL, iri},
		{"history", "--endpoint", server.URL, "https://example.org/a> }"},
		{"push", server.URL, "--data", data},
	} {
		var out bytes.Buffer
		// Refusing is as good as escaping. The server judges what arrives.
		t.Log(args[0], runLine(t, &out, nil, args...))
	}
	if !escaped.Load() {
		t.Error("the bound value did not arrive as one literal")
	}
}

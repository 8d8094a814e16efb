package web_test

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestW3CProtocol(t *testing.T) {
	ran := 0
	EachEntry(t, graph.IRI(FileURL(Shared(t, "w3c/sparql/sparql11/protocol/manifest.ttl"))), func(_, entry Resource) {
		t.Run(LocalName(entry.Value()), func(t *testing.T) {
			store := Store(t)
			for _, data := range entry.All("graphData") {
				quads := ReadRDF(t, data.One("graph").Term)
				for i := range quads {
					quads[i].G = graph.IRI(data.One("label").Value())
				}
				Add(t, store, quads)
			}
			server := serve(t, store, func(s *web.Site) { s.Token = token })
			for _, request := range entry.One("action").One("requests").List() {
				headers, body := []string{"Authorization", "Bearer " + token}, request.One("body").One("chars").Value()
				for _, h := range request.One("headers").List() {
					headers = append(headers, h.One("fieldName").Value(), h.One("fieldValue").Value())
				}
				if request.One("body").One("characterEncoding").Value() == "UTF-16" {
					body = Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(body))
				}
				ran++
				method, path := request.One("methodName").Value(), request.One("absolutePath").Value()
				checkResponse(t, fetch(t.Context(), method, server.URL+path, body, headers...), request.One("resp"))
			}
		})
	})
	t.Logf("%d requests", ran)
	if ran == 0 {
		t.Error("the manifest has no request")
	}
}

func checkResponse(t *testing.T, a answer, want Resource) {
	if !strings.Contains(fmt.Sprint(want.All("expectedStatus")), fmt.Sprintf("StatusCode%dxx", a.StatusCode/100)) {
		t.Fatalf("%d %s", a.StatusCode, a.body)
	}
	var got struct {
		Boolean *bool
		Results *struct{}
	}
	format, expected := want.One("expectedFormat").Value(), want.One("expectedBoolean").Value()
	switch format {
	case "RDF":
		Collect(t, rdf.Read(strings.NewReader(a.body), rdf.Turtle, ""))
		if !strings.HasPrefix(a.Header.Get("Content-Type"), "text/turtle") {
			t.Error(a.Header)
		}
	case "boolean", "tabular":
		Check(t, json.Unmarshal([]byte(a.body), &got))
		if (got.Boolean != nil) != (format == "boolean") || (got.Results != nil) != (format == "tabular") ||
			expected != "" && fmt.Sprint(*got.Boolean) != expected {
			t.Error(a.body)
		}
	}
}

const wrapperScript = `
import sys, SPARQLWrapper as w
s = w.SPARQLWrapper(sys.argv[1])
s.setQuery("SELECT ?n { <urn:n:7> ?p ?n }")
print(s.queryAndConvert().getElementsByTagName("literal")[0].firstChild.data)
s.setReturnFormat(w.JSON)
for method, kind in (w.GET, w.URLENCODED), (w.POST, w.URLENCODED), (w.POST, w.POSTDIRECTLY):
    s.setMethod(method), s.setRequestMethod(kind)
    print(s.queryAndConvert()["results"]["bindings"][0]["n"]["value"])
s.setCredentials("anyone", sys.argv[2])
s.setQuery("INSERT DATA { <urn:a> <http://example.org/b> 8 }")
s.query()
s.setQuery("DESCRIBE <urn:a>"), s.setReturnFormat(w.XML)
print(*s.queryAndConvert().objects())
`

func TestRealClients(t *testing.T) {
	endpoint := serve(t, numbers(t, 30_000), func(s *web.Site) { s.Token = token }).URL + "/sparql"
	run := func(t *testing.T, probe []string, want string, args ...string) {
		if exec.CommandContext(t.Context(), probe[0], probe[1:]...).Run() != nil {
			Missing(t, t.Name()+" is not installed")
		}
		got, err := exec.CommandContext(t.Context(), probe[0], args...).CombinedOutput()
		if err != nil || string(got) != want {
			t.Errorf("%v: %s", err, got)
		}
	}
	t.Run("stemma", func(t *testing.T) {
		e := &queries.Engine{Endpoints: []*queries.Endpoint{Must(queries.NewEndpoint(endpoint, queries.Credentials{}))}}
		rows := Collect(t, e.Select(t.Context(), Must(queries.Parse("SELECT * { ?s <urn:is> ?n }", ""))))
		if len(rows) != 30_000 {
			t.Error(len(rows))
		}
	})
	t.Run("curl", func(t *testing.T) {
		const query = "query=SELECT ?n { <urn:n:7> ?p ?n }"
		args := []string{"-fsS", "--noproxy", "*", endpoint, "-H", "Accept: text/csv", "--data-urlencode", query}
		run(t, []string{"curl", "--version"}, "n\r\n7\r\n", args...)
	})
	t.Run("SPARQLWrapper", func(t *testing.T) {
		t.Setenv("no_proxy", "*")
		probe := []string{"/usr/bin/python3", "-c", "import SPARQLWrapper, rdflib"}
		run(t, probe, "7\n7\n7\n7\n8\n", "-c", wrapperScript, endpoint, token)
	})
}

package queries_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// answering returns the URL of a server that always gives one answer, and counts its requests.
func answering(t *testing.T, requests *atomic.Int32, status int, mediaType, body string) string {
	return serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		w.Header().Set("Content-Type", mediaType)
		w.WriteHeader(status)
		Must(io.WriteString(w, strings.ReplaceAll(body, "$QUERY", r.FormValue("query"))))
	}))
}

func TestAProbeIsAskedOnceAndItsFailureIsAnError(t *testing.T) {
	var probes atomic.Int32
	standard := protocol(localEngine(storeOf(t, library[:]...)))
	source := remoteEngine(serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		text := r.FormValue("query")
		isProbe := strings.Contains(text, "COUNT")
		switch {
		case isProbe && probes.Add(1) == 1:
			http.Error(w, "the database is being compacted", http.StatusInternalServerError)
		case !isProbe && strings.Contains(text, "#string"):
			t.Errorf("a server that follows the standard was sent %s", text)
		default:
			standard(w, r)
		}
	})))
	requireAnswer(t, source, parse(`ASK { :a :by :x }`), "true")
	q := parse(`SELECT ?s { ?s :title "Beta" }`)
	if _, err := briefAnswer(t.Context(), source, q); err == nil || !strings.Contains(err.Error(), "compacted") {
		t.Errorf("got %v", err)
	}
	requireAnswer(t, source, q, "b")
	requireAnswer(t, source, q, "b")
	if probes.Load() != 2 {
		t.Errorf("%d probes", probes.Load())
	}
}

func TestTheFirstNamedGraphOfAServerIsSeen(t *testing.T) {
	strict := localEngine(storeOf(t, "<urn:a> <urn:p> <urn:b> .\n"))
	strict.StrictDefaultGraph = true
	url := serve(t, protocol(strict))
	source := asAnalysis{remoteEngine(url)}
	q := parse(`SELECT ?o { :a :p ?o } ORDER BY ?o`)
	requireAnswer(t, source, q, "b")
	Check(t, endpointAt(url).Update(t.Context(),
		Must(queries.ParseUpdate(`INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> <urn:c> } }`, ""))))
	requireAnswer(t, source, q, "b | c")
}

func TestARefusalShowsItsCauseAndATimeOutIsNotRepeated(t *testing.T) {
	const trace = "SPARQL-QUERY: queryStr=$QUERY\n" +
		"java.util.concurrent.ExecutionException: java.io.IOException: outer\n" +
		"\tat a.B.c(B.java:1)\nCaused by: java.util.concurrent.TimeoutException\n\tat a.B.d(B.java:2)\n"
	q := parse(`SELECT ?s { ?s :echoed <urn:` + strings.Repeat("long", 30_000) + `> }`)
	for _, c := range []struct {
		status                 int
		mediaType, body, cause string
	}{
		{http.StatusInternalServerError, "text/plain", trace, "Error: TimeoutException"},
		{http.StatusOK, "application/json", oneRow + trace, "incomplete: TimeoutException"},
		{http.StatusServiceUnavailable, "text/plain", "Query timed out", "Unavailable: Query timed out"},
		{http.StatusGatewayTimeout, "text/html", "<html><title>Slow &amp; late</title>", "Timeout: Slow & late"},
		{http.StatusBadRequest, "text/plain", "In $QUERY: no such function", "Request: In : no such function"},
	} {
		var requests atomic.Int32
		_, err := briefAnswer(t.Context(), remoteEngine(answering(t, &requests, c.status, c.mediaType, c.body)), q)
		if err == nil || !strings.HasSuffix(err.Error(), c.cause) || requests.Load() != 1 {
			t.Errorf("%s: %.300v, after %d requests", c.cause, err, requests.Load())
		}
	}
}

func TestAWebPageHasNotTakenAnUpdate(t *testing.T) {
	u := Must(queries.ParseUpdate(`CLEAR GRAPH <urn:g>`, ""))
	for body, isTaken := range map[string]bool{
		"<!DOCTYPE html><html><form>Sign in</form></html>":  false,
		"<html><p>COMMIT: totalElapsed=3ms</p></html>":      true,
		"<html><h1>Success</h1>Update succeeded</p></html>": true,
		"": true,
	} {
		err := endpointAt(answering(t, new(atomic.Int32), http.StatusOK, "text/html", body)).Update(t.Context(), u)
		if (err == nil) != isTaken {
			t.Errorf("%q: %v", body, err)
		}
	}
}

func TestABuiltInServiceIsNotCalled(t *testing.T) {
	const label = `SERVICE SILENT <http://wikiba.se/ontology#label> ` +
		`{ <http://www.bigdata.com/rdf#serviceParam> <http://wikiba.se/ontology#language> "en" }`
	own := answering(t, new(atomic.Int32), http.StatusOK, "application/json", oneRow+"]}}")
	e := localEngine(storeOf(t, library[0]))
	e.Service = func(url string) (*queries.Endpoint, error) {
		if url != own {
			t.Errorf("%s was to be asked", url)
		}
		return endpointAt(own), nil
	}
	_, err := briefAnswer(t.Context(), e, parse(`SELECT ?s { ?s :by ?w `+label+` }`))
	if err == nil || !strings.Contains(err.Error(), "--as-typed") {
		t.Errorf("got %v", err)
	}
	requireAnswer(t, e, parse(`SELECT ?s { SERVICE <`+own+`> { ?s :by ?w `+label+` } }`), "a")
}

func TestAsTypedSendsOnlyTheTextAndAdmitsACut(t *testing.T) {
	const text = "# select nothing\nDEFINE a:ask 'insert' SELECT ?s { ?s wdt:P31 \"x\" }"
	row := `{"s":{"type":"uri","value":"urn:a"}}`
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if sent := r.FormValue("query"); strings.TrimSuffix(sent, " LIMIT 100") != text {
			t.Errorf("the server got %q", sent)
		}
		if r.URL.Path == "/says" {
			w.Header().Set("X-SPARQL-MaxRows", "100")
		}
		Must(io.WriteString(w, `{"results":{"bindings":[`+strings.Repeat(row+",", 99)+row+`]},"head":{"vars":["s"]}}`))
	}))
	for _, c := range []struct {
		path, text string
		warnings   []string
		fails      bool
	}{
		{"/", text, []string{"answer may be cut"}, false},
		{"/says", text, nil, true},
		{"/says", text + " LIMIT 100", nil, false},
		{"/", "INSERT { ?s ?p 1 } WHERE { SELECT * { ?s ?p ?o } }", nil, true},
	} {
		var causes []string
		answer, err := endpointAt(url+c.path).AsTyped(listening(t, &causes), c.text)
		if (err != nil) != c.fails || !slices.Equal(causes, c.warnings) {
			t.Errorf("%+v: %v, %q", c, err, causes)
		}
		if err == nil {
			if rows := Collect(t, answer.Rows()); len(rows) != 100 {
				t.Errorf("%+v: %d rows", c, len(rows))
			}
			answer.Close()
		}
	}
}

// A server that splits strings cannot be made to count a triple in two graphs once.
func TestALargeServerCountsWithAWarning(t *testing.T) {
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		rows := `{"n":{"type":"literal","value":"2"},"s":{"type":"uri","value":"urn:a"}}`
		if strings.Contains(r.FormValue("query"), "NOT EXISTS") {
			rows = ""
		}
		Must(io.WriteString(w, `{"results":{"bindings":[`+rows+`]}}`))
	}))
	var causes []string
	got := Must(briefAnswer(listening(t, &causes), asAnalysis{remoteEngine(url)},
		parse(`SELECT (COUNT(*) AS ?n) { ?s ?p ?o }`)))
	if got != `"2"` || !slices.Equal(causes, []string{"repeats counted"}) {
		t.Errorf("got %s, with the warnings %q", got, causes)
	}
}

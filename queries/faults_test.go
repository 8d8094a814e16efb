package queries_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// These are faults that Virtuoso cannot be made to produce.

const oneRow = `{"head":{"vars":["s"]},"results":{"bindings":[{"s":{"type":"uri","value":"urn:a"}}`

func TestBrokenAnswersAreNotPassedOn(t *testing.T) {
	for name, body := range map[string]string{
		"cut":        oneRow,
		"Blazegraph": oneRow + "SPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException",
		"QLever":     oneRow + "]}}\n!!!!>># An error has occurred while exporting the query result",
		"cut XML":    `<sparql><results><result><binding name="s"><uri>urn:a</uri></binding></result>`,
		"web page":   "<!DOCTYPE html><html><body>Welcome</body></html>",
		"other JSON": `{"error":"none of your business"}`,
		"nothing":    "",
	} {
		url := serve(t,
			http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { Must(io.WriteString(w, body)) }))
		got, err := briefAnswer(t.Context(), remoteEngine(url), parse(`SELECT ?s { ?s ?p ?o }`))
		if got != "" || err == nil || !strings.Contains(err.Error(), url) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

// capped cuts every answer at 100 rows without a word, and calls between after each.
func capped(e *queries.Engine, between func()) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		q := Must(queries.Parse(r.FormValue("query"), ""))
		defer between()
		Must(0, results.WriteSolutions(w, results.XML, q.Vars(), func(yield func([]graph.Term, error) bool) {
			n := 0
			e.Select(r.Context(), q)(func(row []graph.Term, err error) bool { n++; return n <= 100 && yield(row, err) })
		}))
	}
}

func TestSilentCap(t *testing.T) {
	var data strings.Builder
	for i := range 250 {
		fmt.Fprintf(&data, "<urn:s%d> <urn:p> _:b%[1]d .\n", i)
	}
	e := localEngine(storeOf(t, data.String()))
	steady := remoteEngine(serve(t, capped(e, func() {})))
	if got := lines(t, steady, parse(`SELECT ?s { ?s :p ?o }`)); len(got) != 250 {
		t.Errorf("got %d rows", len(got))
	}
	requests := 0
	changing := remoteEngine(serve(t, capped(e, func() {
		requests++
		Must(
			e.Update(t.Context(),
				Must(queries.ParseUpdate(fmt.Sprintf("INSERT DATA { <urn:a%d> <urn:p> 1 }", requests), ""))),
		)
	})))
	for _, c := range []struct {
		source       queries.Source
		query, cause string
	}{
		{steady, `SELECT ?o { ?s :p ?o }`, "blank nodes"},
		{steady, `SELECT ?s { { SELECT ?s { ?s :p ?o } LIMIT 200 } }`, "without ORDER BY"},
		{changing, `SELECT ?s { ?s :p ?o }`, "moved"},
	} {
		if got, err := briefAnswer(t.Context(), c.source, parse(c.query)); got != "" || err == nil ||
			!strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: got %.40q, %v", c.query, got, err)
		}
	}
}

func TestRetriesAreBounded(t *testing.T) {
	for _, c := range []struct {
		status     int
		retryAfter string
		failures   int32
		requests   int32
		succeeds   bool
	}{
		{http.StatusTooManyRequests, "0", 2, 3, true},
		{http.StatusServiceUnavailable, "0", 99, 5, false},
		{http.StatusServiceUnavailable, "86400", 99, 1, false},
		{http.StatusInternalServerError, "", 99, 1, false},
		{http.StatusBadRequest, "", 99, 1, false},
	} {
		var requests atomic.Int32
		url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Retry-After", c.retryAfter)
			if requests.Add(1) <= c.failures || !strings.HasPrefix(r.UserAgent(), "stemma") {
				w.WriteHeader(c.status)
			}
			Must(io.WriteString(w, oneRow+"]}}"))
		}))
		_, err := briefAnswer(t.Context(), remoteEngine(url), parse(`SELECT ?s { ?s ?p ?o }`))
		if (err == nil) != c.succeeds || requests.Load() != c.requests {
			t.Errorf("%+v: %d requests, %v", c, requests.Load(), err)
		}
	}
}

func TestCredentialsStayWithTheirHost(t *testing.T) {
	const secret = "s3cr3t/pass"
	var elsewhere atomic.Pointer[string]
	other := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		elsewhere.Store(new(r.Header.Get("Authorization") + r.FormValue("query")[:6]))
		Must(io.WriteString(w, oneRow+"]}}"))
	}))
	own := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, password, _ := r.BasicAuth()
		switch authorization := r.Header.Get("Authorization"); {
		case password != secret && authorization != "Bearer "+secret:
			w.WriteHeader(http.StatusForbidden)
		case r.URL.Path == "/moved":
			http.Redirect(w, r, "/away", http.StatusMovedPermanently)
		case r.URL.Path == "/away":
			http.Redirect(w, r, other, http.StatusTemporaryRedirect)
		default:
			http.Error(w, "you sent "+authorization+" with "+password, http.StatusBadRequest)
		}
	}))
	q := parse(`SELECT ?s { ?s ?p ?o }`)
	for url, credentials := range map[string]queries.Credentials{
		own:       {User: "u", Password: secret},
		own + "/": {Token: secret},
		strings.Replace(own, "//", "//u:s3cr3t%2Fpass@", 1): {},
	} {
		at := func(path string) queries.Source {
			return &queries.Engine{
				Endpoints: []*queries.Endpoint{
					Must(queries.NewEndpoint(strings.TrimSuffix(url, "/")+path, credentials)),
				},
			}
		}
		requireAnswer(t, at("/moved"), q, "a")
		if *elsewhere.Load() != "SELECT" {
			t.Errorf("the other host got %q", *elsewhere.Load())
		}
		_, err := briefAnswer(t.Context(), at("/echo"), q)
		if err == nil || strings.Contains(err.Error(), "s3cr3t") || strings.Contains(err.Error(), "dTpz") {
			t.Errorf("got %v", err)
		}
	}
}

func TestServiceSendsBindingsInBatches(t *testing.T) {
	var here, there strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&here, "<urn:s%d> <urn:p> <urn:o%[1]d> .\n", i)
		fmt.Fprintf(&there, "<urn:o%d> <urn:q> \"%[1]d\" .\n", 2*i)
	}
	var requests atomic.Int32
	handler := protocol(localEngine(storeOf(t, there.String())))
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if !strings.Contains(r.FormValue("query"), "VALUES") {
			t.Errorf("no bindings in %s", r.FormValue("query"))
		}
		handler(w, r)
	}))
	e := localEngine(storeOf(t, here.String()))
	q := parse(`SELECT (COUNT(*) AS ?n) { SERVICE <` + url + `> { ?o :q ?v } ?s :p ?o }`)
	if _, err := briefAnswer(t.Context(), e, q); err == nil || requests.Load() > 0 {
		t.Errorf("SERVICE was not refused: %v", err)
	}
	e.Service = func(url string) (*queries.Endpoint, error) { return endpointAt(url), nil }
	requireAnswer(t, e, q, "500")
	if requests.Load() > 20 {
		t.Errorf("%d requests for 1,000 bindings", requests.Load())
	}
}

func TestWhatCannotBeSentIsRefused(t *testing.T) {
	url := serve(t, protocol(localEngine(storeOf(t, "<urn:a> <urn:p> _:b .\n_:b <urn:q> <urn:c> .\n"))))
	hostile := Must(
		parse(`SELECT * { VALUES ?s { } ?s ?p ?o }`).Bind([]string{"s"}, [][]graph.Term{{graph.IRI("urn:a> } #")}}),
	)
	if _, err := briefAnswer(t.Context(), remoteEngine(url), hostile); err == nil ||
		!strings.Contains(err.Error(), "cannot be written") {
		t.Errorf("got %v", err)
	}
	split := remoteEngine(url)
	split.LocalJoins = true
	if _, err := briefAnswer(t.Context(), split, parse(`SELECT * { :a :p/:q ?c }`)); err == nil ||
		!strings.Contains(err.Error(), "blank node") {
		t.Errorf("got %v", err)
	}
}

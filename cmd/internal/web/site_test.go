package web_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const token = "a secret for the tests"

var pages = Must(analyses.All().Pages(nil, analysis.PageFlags{}))

func serve(t *testing.T, store *graph.Store, adjust func(*web.Site)) *httptest.Server {
	site := &web.Site{
		Engine: queries.Engine{Stores: []*graph.Store{store}}, Examples: queries.Bank(), Pages: pages,
		Limits: web.Limits{RequestBytes: 1 << 16, Time: time.Minute, Wait: time.Minute, Concurrent: 4},
	}
	if adjust != nil {
		adjust(site)
	}
	server := httptest.NewServer(site.Handler())
	t.Cleanup(server.Close)
	return server
}

type answer struct {
	*http.Response
	body string
	// broken is the fault in reading the body.
	broken error
}

// fetch sends a request with headers in pairs.
func fetch(ctx context.Context, method, address, body string, headers ...string) (a answer) {
	r := Must(http.NewRequestWithContext(ctx, method, address, strings.NewReader(body)))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
		if headers[i] == "Host" {
			r.Host = headers[i+1]
		}
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return answer{&http.Response{}, "", err}
	}
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(response.Body)
	return answer{response, string(data), err}
}

func ask(ctx context.Context, server *httptest.Server, query string, headers ...string) answer {
	return fetch(ctx, http.MethodGet, server.URL+"/sparql?query="+url.QueryEscape(query), "", headers...)
}

func get(t *testing.T, server *httptest.Server, path string, headers ...string) answer {
	return fetch(t.Context(), http.MethodGet, server.URL+path, "", headers...)
}

func (a answer) require(t *testing.T, status int, text string) {
	t.Helper()
	if a.StatusCode != status || !strings.Contains(a.body, text) || a.broken != nil {
		t.Errorf("got %d %.300q (%v), want %d with %q", a.StatusCode, a.body, a.broken, status, text)
	}
}

func numbers(t *testing.T, n int) *graph.Store {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "<urn:n:%d> <urn:is> %[1]d .\n", i)
	}
	return TriG(t, b.String())
}

const runaway = "SELECT (COUNT(*) AS ?n) { ?a ?p ?x . ?b ?q ?y . ?c ?r ?z . ?d ?s ?w FILTER(?x + ?y + ?z + ?w < 0) }"

func TestGuards(t *testing.T) {
	ctx, store := t.Context(), numbers(t, 1000)
	var asked atomic.Int64
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { asked.Add(1) }))
	defer other.Close()
	redirecting := httptest.NewServer(http.RedirectHandler(other.URL, http.StatusTemporaryRedirect))
	defer redirecting.Close()
	closed := serve(t, store, nil)
	open := serve(t, store, func(s *web.Site) {
		s.Token = token
		s.Hosts = []string{"named.example"}
		s.ServiceHosts = []string{closed.Listener.Addr().String(), redirecting.Listener.Addr().String()}
	})
	update := func(server *httptest.Server, text, token string) answer {
		headers := []string{"Content-Type", "application/sparql-update", "Authorization", "Bearer " + token}
		return fetch(ctx, http.MethodPost, server.URL+"/sparql", text, headers...)
	}
	a := ask(ctx, closed, "ASK {}", "Origin", "https://elsewhere.example")
	a.require(t, 200, "true")
	if a.Header.Get("Access-Control-Allow-Origin") != "" ||
		!strings.Contains(a.Header.Get("Content-Security-Policy"), "default-src 'none'") {
		t.Errorf("the headers are %v", a.Header)
	}
	ask(ctx, closed, "ASK {}", "Host", "named.example").require(t, 403, "--allow-host")
	ask(ctx, open, "ASK {}", "Host", "Named.example:80").require(t, 200, "true")
	update(closed, "CLEAR ALL", "").require(t, 403, "read-only")
	update(open, "CLEAR ALL", "guess").require(t, 401, "token")
	update(open, "LOAD SILENT <"+closed.URL+">", token).require(t, 403, "LOAD")
	update(open, "INSERT DATA { <urn:a> <urn:b> <urn:c> }", token).require(t, 200, `"added":1`)
	fetch(ctx, http.MethodGet, closed.URL+"/sparql?lang=gizmo&query=g.V()", "").require(t, 403, "only SPARQL")
	ask(ctx, closed, "ASK { SERVICE <"+other.URL+"> {?s ?p ?o} }").require(t, 403, "--allow-service")
	ask(ctx, open, "ASK { SERVICE <"+redirecting.URL+"> {?s ?p ?o} }").require(t, 500, "redirects to another host")
	ask(ctx, open, "ASK { SERVICE <"+closed.URL+"/sparql> { ?s ?p 7 } }").require(t, 200, "true")
	if asked.Load() != 0 {
		t.Error("a host that is not listed was asked")
	}
	long := strings.Repeat(" ", 1<<17)
	a = fetch(ctx, http.MethodPost, closed.URL+"/sparql", long, "Content-Type", "application/sparql-query")
	a.require(t, 413, "65536 bytes")
	ask(ctx, closed, strings.Repeat("x", 1<<17)).require(t, 414, "65536 bytes")
	ask(ctx, closed, "ASK {", "Accept", "*/*").require(t, 400, "line 1")
	ask(ctx, closed, "ASK {}", "Accept", "image/png").require(t, 406, "text/csv")
	doubling := `SELECT (STRLEN(?v30) AS ?n) { BIND("0123456789" AS ?v0)`
	for i := range 30 {
		doubling += fmt.Sprintf(" BIND(REPLACE(?v%d, '.+', '$0$0$0$0$0$0$0$0') AS ?v%d)", i, i+1)
	}
	ask(ctx, closed, doubling+"}").require(t, 400, "64 MiB")
}

func TestLimitsOnTimeAndTurns(t *testing.T) {
	store := numbers(t, 1000)
	hasty := serve(t, store, func(s *web.Site) { s.Time = 50 * time.Millisecond })
	ask(t.Context(), hasty, runaway).require(t, 504, "longer than 50ms")

	single := serve(t, store, func(s *web.Site) { s.Concurrent, s.Wait, s.Time = 1, 0, time.Hour })
	ctx, leave := context.WithCancel(t.Context())
	var client sync.WaitGroup
	client.Go(func() {
		for ask(ctx, single, runaway).StatusCode == http.StatusServiceUnavailable {
			runtime.Gosched()
		}
	})
	until := func(status int) {
		for ask(t.Context(), single, "ASK {}").StatusCode != status {
			time.Sleep(time.Millisecond)
		}
	}
	until(http.StatusServiceUnavailable)
	leave()
	client.Wait()
	until(http.StatusOK) // the query ended when its client left
}

func TestBrokenAnswerLooksBroken(t *testing.T) {
	server := serve(t, numbers(t, 1000), func(s *web.Site) { s.Time = 500 * time.Millisecond })
	for _, accept := range []string{"text/csv", "application/sparql-results+json"} {
		a := ask(t.Context(), server, "SELECT * { ?a ?p ?x . ?b ?q ?y . ?c ?r ?z }", "Accept", accept)
		if a.broken == nil && a.StatusCode == http.StatusOK {
			t.Errorf("%s: %d bytes came without a fault", accept, len(a.body))
		}
	}
}

func TestFormatsAndThePast(t *testing.T) {
	const text = `<urn:g> { <urn:e> <http://example.org/p> "a <b> & \"c\""@en, 1,
			[ <http://example.org/q#r> <urn:x&y> ] }
		<urn:e/prov/se/1> <http://www.w3.org/ns/prov#generatedAtTime> "2021-01-01T00:00:00Z" .`
	server := serve(t, TriG(t, text), nil)
	for accept, syntax := range map[string]rdf.Syntax{
		"application/rdf+xml": rdf.RDFXML, "text/html, text/*;q=0.5": rdf.Turtle,
		"application/n-triples": rdf.NTriples, "application/trig": rdf.TriG,
	} {
		a := ask(t.Context(), server, "CONSTRUCT { ?s ?p ?o } { GRAPH ?g { ?s ?p ?o } }", "Accept", accept)
		got := fmt.Sprint(Collect(t, rdf.Read(strings.NewReader(a.body), syntax, "")))
		if strings.Count(got, "example.org") != 4 || !strings.Contains(got, `"a <b> & \"c\""@en`) {
			t.Errorf("%s: %s", accept, got)
		}
	}
	a := ask(t.Context(), server, "DESCRIBE <urn:e>", "Accept", "application/ld+json")
	if quads := Collect(t, All(Store(t, Write(t, t.TempDir(), "a.jsonld", []byte(a.body))))); len(quads) != 4 {
		t.Errorf("%s has %v", a.body, quads)
	}
	a = ask(t.Context(), server, "SELECT (1 AS ?n) {}", "Accept", "*/*, application/sparql-results+json;q=0, text/csv")
	a.require(t, 200, "n\r\n1\r\n")
	get(t, server, "/sparql", "Accept", "text/turtle").require(t, 200, "SPARQL11Query")
	get(t, server, "/sparql?format=xml&query=DESCRIBE<urn:e>").require(t, 200, "<rdf:RDF")
	a = get(t, server, "/sparql?format=xml&query=CONSTRUCT{<urn:e><urn:stemma:2>3}{}")
	a.require(t, 406, "RDF/XML cannot hold")
	for at, want := range map[string]string{"2021-01-01T00:30:00+01:00": "false", "2021-01-01": "true"} {
		get(t, server, "/sparql?query=ASK{<urn:e>?p+1}&at="+at).require(t, 200, want)
	}
	get(t, server, "/sparql?query=ASK{}&at=then").require(t, 400, "not a time")
}

func TestDataStaysText(t *testing.T) {
	store := TriG(t, `<javascript:alert(1)> <http://purl.org/dc/terms/title> "<script>alert(2)</script>" ;
		<urn:stemma:category> "<img src=x>" ; <urn:p> <javascript:alert(3)> .`)
	server := serve(t, store, nil)
	var report bytes.Buffer
	site := web.Site{Engine: queries.Engine{Stores: []*graph.Store{store}}, Pages: pages}
	Check(t, site.Report(t.Context(), &report, web.ReportOptions{}))
	bodies := []string{report.String()}
	for _, path := range []string{
		"/entity?iri=javascript:alert(1)", "/query?query=SELECT*{?s?p?o}%23</textarea><script>",
		"/analysis/multimapped", "/search?q=%22><script>",
	} {
		bodies = append(bodies, get(t, server, path).body)
	}
	for _, page := range bodies {
		if !strings.Contains(page, "&lt;") || strings.Contains(page, "<script>") || strings.Contains(page, "<img") ||
			strings.Contains(page, `="javascript`) {
			t.Error(page)
		}
	}
}

func TestEmptyPagesSayWhatToDo(t *testing.T) {
	server := serve(t, Store(t), nil)
	paths := []string{"/", "/entity?iri=urn:x", "/history?iri=urn:x"}
	for _, page := range pages {
		paths = append(paths, "/analysis/"+page.Name)
	}
	for _, path := range paths {
		get(t, server, path).require(t, 200, "stemma load")
	}
	get(t, server, "/why?s=<urn:x>").require(t, 200, "stemma map")
	get(t, server, "/nothing").require(t, 404, "no such page")
}

func liveHeap() uint64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // pools go in the second
	runtime.ReadMemStats(&m)
	return m.HeapAlloc
}

func TestManyClients(t *testing.T) {
	const n = 2000
	server := serve(t, numbers(t, n),
		func(s *web.Site) { s.Time, s.Concurrent, s.Engine.Memory = 400*time.Millisecond, 8, 128<<20 })
	ask(t.Context(), server, "ASK { ?s ?p ?o }")
	before := liveHeap()
	var (
		clients        sync.WaitGroup
		right, stopped atomic.Int64
	)
	for client := range 32 {
		clients.Go(func() {
			for round := range 12 {
				k := (client*61 + round*17) % n
				query, want := fmt.Sprintf("SELECT ?n { <urn:n:%d> ?p ?n }", k), k
				switch (client + round*5) % 16 {
				case 0:
					endless := []string{runaway, "SELECT ?z { ?a ?p ?x . ?b ?q ?y . ?c ?r ?z } ORDER BY ?x ?y"}
					query, want = endless[client%2], -1
				case 1, 2, 3, 4:
					query = fmt.Sprintf("SELECT (SUM(?x) AS ?n) { ?s <urn:is> ?x FILTER(?x <= %d) }", k)
					want = k * (k + 1) / 2
				case 5, 6, 7:
					query = fmt.Sprintf("SELECT ?n { ?s <urn:is> ?n } ORDER BY ?n OFFSET %d LIMIT 1", k)
				}
				// On a busy machine any query may run out of time, but none may be wrong.
				switch a := ask(t.Context(), server, query, "Accept", "text/csv"); {
				case a.StatusCode == http.StatusGatewayTimeout:
					stopped.Add(1)
				case a.StatusCode == http.StatusOK && a.body == fmt.Sprintf("n\r\n%d\r\n", want):
					right.Add(1)
				default:
					t.Errorf("%s: %d %.100q %v", query, a.StatusCode, a.body, a.broken)
				}
			}
		})
	}
	clients.Wait()
	http.DefaultClient.CloseIdleConnections()
	after := liveHeap()
	t.Logf("%d right, %d stopped; the heap went from %d to %d KiB", right.Load(), stopped.Load(), before>>10, after>>10)
	if right.Load() == 0 || stopped.Load() == 0 || after > before+8<<20 {
		t.Error("that is not as it should be")
	}
}

package web_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	rowsToReview = `id,title,author,pub_date,type
omid:br/061 doi:10.5555/a,Tides <b>of</b> the north,Invented Tide Workshop,2020,journal article
omid:br/062 doi:10.5555/b,On descent,,2020,journal article
`
	worksToReview = `{"id": "https://openalex.org/W1", "doi": "10.5555/a", "title": "Bees of <img src=x>"}
{"id": "https://openalex.org/W2", "doi": "10.5555/b", "title": "On dissent", "type": "article"}
{"id": "https://openalex.org/W3", "doi": "10.5555/b", "title": "On descent", "type": "article"}
`
)

// reviewed is a server that takes decisions.
type reviewed struct {
	*httptest.Server
	dir   string
	store *graph.Store
}

func serveReview(t *testing.T, paths ...string) reviewed {
	files := t.TempDir()
	if paths == nil {
		Write(t, files, "meta.csv", []byte(rowsToReview))
		Write(t, files, "works.jsonl", []byte(worksToReview))
		paths = []string{files}
	}
	dir := filepath.Join(t.TempDir(), "store")
	writer := Must(graph.Open(dir, graph.Options{Write: true}))
	Must(loaders.Load(t.Context(), writer, paths, loaders.Options{With: []string{"authors"}}))
	Check(t, writer.Close())
	store := Must(graph.Open(dir, graph.Options{}))
	t.Cleanup(func() { Check(t, store.Close()) })
	server := serve(t, store, func(site *web.Site) {
		site.Reviewing = &web.Reviewing{Author: "desk", Apply: web.ApplyTo(dir, "")}
	})
	return reviewed{server, dir, store}
}

// requireDecisions takes them the newest first.
func (r reviewed) requireDecisions(t *testing.T, want string) {
	t.Helper()
	var got []string
	for _, d := range Must(decision.Read(t.Context(), &queries.Engine{Stores: []*graph.Store{r.store}})).All() {
		got = append(got, strings.TrimSpace(string(d.Verdict)+" "+d.String()+" "+d.Note))
	}
	if strings.Join(got, "; ") != want {
		t.Fatalf("the decisions are %q, want %q", got, want)
	}
}

func TestOnlyItsOwnPagesDecide(t *testing.T) {
	server := serveReview(t)
	page := get(t, server.Server, "/review")
	page.require(t, 200, "&lt;img")
	if policy := page.Header.Get("Referrer-Policy"); policy != "same-origin" {
		t.Errorf("under the policy %q a form has no Origin", policy)
	}
	secret := regexp.MustCompile(`name="token" value="(\w+)"`).FindStringSubmatch(page.body)[1]
	form := func(token, object string) string {
		return url.Values{"token": {token}, "do": {"reject"}, "s": {"br:061"}, "o": {object}}.Encode()
	}
	post := func(address, body string, headers ...string) answer {
		headers = append(headers, "Content-Type", "application/x-www-form-urlencoded")
		return fetch(t.Context(), http.MethodPost, address+"/review", body, headers...)
	}
	whole := form(secret, "W1")
	post(server.URL, form("", "W1")).require(t, 403, "load the page again")
	post(server.URL, form(secret+"x", "W1")).require(t, 403, "load the page again")
	post(server.URL, whole, "Sec-Fetch-Site", "cross-site").require(t, 403, "a page of this server")
	post(server.URL, whole, "Sec-Fetch-Site", "same-site").require(t, 403, "a page of this server")
	post(server.URL, whole, "Origin", "https://example.org").require(t, 403, "a page of this server")
	post(server.URL, whole, "Origin", "null").require(t, 403, "a page of this server")
	post(server.URL, form(secret, "W9")).require(t, 400, "names nothing")
	get(t, server.Server, "/review?"+whole).require(t, 200, "Are they the same")
	get(t, server.Server, "/review?at=-1").require(t, 400, "must be a number")

	readOnly := serve(t, server.store, nil)
	get(t, readOnly, "/review").require(t, 200, "stemma serve --review")
	post(readOnly.URL, form("", "W1")).require(t, 403, "start it with --review")

	writer := Must(graph.Open(server.dir, graph.Options{Write: true}))
	post(server.URL, whole).require(t, 409, "nothing was decided")
	Check(t, writer.Close())
	server.requireDecisions(t, "")

	post(server.URL, whole, "Origin", server.URL).require(t, 200, "Take back")
	server.requireDecisions(t, "rejected br:061 and openalex:W1")
	Check(t, Must(graph.Open(server.dir, graph.Options{Write: true})).Close())
}

func TestReviewInTheBrowser(t *testing.T) {
	p := openTab(t)
	server := serveReview(t)
	key := func(k input.Key, text string) {
		t.Helper()
		p.reach(text, func() { p.Keyboard.MustType(k) })
	}
	p.open(server.URL, "Overview")
	p.follow("nav a", "Review", "Pair 1 of 3")
	p.await("#sides mark", "north")
	p.await("#weights", "match probability")
	key(input.KeyJ, "Pair 2 of 3")
	key(input.KeyK, "Pair 1 of 3")

	// In the note, neither a letter nor Enter decides.
	p.MustElement("[name=note]").MustFocus()
	p.Keyboard.MustType(input.KeyA, input.KeyR, input.Enter, input.Escape)
	key(input.KeyR, "Pair 1 of 2")
	server.requireDecisions(t, "rejected br:061 and openalex:W1 ar")
	p.inspect("review")
	key(input.KeyU, "Pair 1 of 3")
	server.requireDecisions(t, "")

	key(input.KeyA, "Pair 1 of 2")
	key(input.KeyR, "Pair 1 of 1")
	key(input.KeyA, "No pair is waiting")
	server.requireDecisions(t,
		"accepted br:062 and openalex:W3; rejected br:062 and openalex:W2; accepted br:061 and openalex:W1")
	p.inspect("review-done")
	p.follow("#recent a", "Tides", "This pair has been decided")
	p.inspect("review-decided")
	p.follow("a.why", "why", "accepted match")
	p.inspect("review-why")
	p.follow("a.why", "decided in review", "This pair has been decided")
}

func TestReviewWithoutScripts(t *testing.T) {
	p := openTab(t)
	server := serveReview(t)
	Check(t, proto.EmulationSetScriptExecutionDisabled{Value: true}.Call(p))
	p.open(server.URL+"/review", "Pair 1 of 3")
	p.follow("button", "Reject", "Pair 1 of 2")
	server.requireDecisions(t, "rejected br:061 and openalex:W1")
	p.follow("button", "Take back", "Pair 1 of 3")
	server.requireDecisions(t, "")
}

func TestReviewOfRealRecordsLooksRight(t *testing.T) {
	server := serveReview(t, Shared(t, "mapping/real-openalex/meta.zip"), Shared(t, "mapping/openalex/snapshot"))
	p := openTab(t)
	p.open(server.URL+"/review", "Pair 1 of")
	p.reach("just rejected", func() { p.Keyboard.MustType(input.KeyR) })
	p.inspect("review-real")
}

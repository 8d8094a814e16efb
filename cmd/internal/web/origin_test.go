package web_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	formType  = "application/x-www-form-urlencoded"
	insertOne = "INSERT DATA { <urn:new> <urn:is> 1 }"
)

func TestParseOrigin(t *testing.T) {
	for text, want := range map[string]string{
		"https://Example.org/": "https://example.org", "https://example.org:443": "https://example.org",
		"http://localhost:8080": "http://localhost:8080", "http://[::1]:80": "http://[::1]", "*": "*",
		"null": "", "example.org": "", "localhost:8080": "", "https://example.org/yasgui": "",
		"https://*.example.org": "", "": "",
	} {
		got, err := protocol.ParseOrigin(text)
		if got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

func TestOrigins(t *testing.T) {
	const site = "https://example.org"
	ctx, store := t.Context(), numbers(t, 3)
	for _, c := range []struct {
		allowed      protocol.Origins
		origin, want string
	}{
		{nil, site, ""},
		{protocol.Origins{site}, site, site},
		{protocol.Origins{site}, site + ".example", ""},
		{protocol.Origins{site}, "null", ""},
		{protocol.Origins{protocol.AnyOrigin}, site, "*"},
	} {
		server := serve(t, store, func(s *web.Site) { s.Origins, s.Token = c.allowed, token })
		preflight := func(query string) answer {
			return fetch(ctx, http.MethodOptions, server.URL+"/sparql"+query, "", "Origin", c.origin,
				"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization")
		}
		answered := ask(ctx, server, "ASK {}", "Origin", c.origin)
		for _, a := range []answer{answered, ask(ctx, server, "oops", "Origin", c.origin), preflight("")} {
			hasCredentials := a.Header.Get("Access-Control-Allow-Credentials") != ""
			if a.Header.Get("Access-Control-Allow-Origin") != c.want || hasCredentials != (c.want == site) {
				t.Errorf("%v: the answer has %v", c, a.Header)
			}
		}
		if get(t, server, "/query", "Origin", c.origin).Header.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("%v: the workbench is open", c)
		}
		if c.allowed == nil {
			continue
		}
		if vary := fmt.Sprint(answered.Header.Values("Vary")); vary != "[Origin Accept]" {
			t.Errorf("%v: the answer varies by %s", c, vary)
		}
		preflight("?update=x").require(t, http.StatusForbidden, "")
		for mediaType, body := range map[string]string{
			formType: "update=" + url.QueryEscape(insertOne), "application/sparql-update": insertOne,
		} {
			fetch(ctx, http.MethodPost, server.URL+"/sparql", body, "Origin", c.origin, "Content-Type", mediaType,
				"Authorization", "Bearer "+token).require(t, http.StatusForbidden, "may only query")
		}
		ask(ctx, server, "ASK { <urn:new> ?p ?o }").require(t, http.StatusOK, "false")
	}
}

func TestAuthenticationSchemesMatchInAnyCase(t *testing.T) {
	server := serve(t, numbers(t, 1), func(s *web.Site) { s.Origins, s.Token = protocol.Origins{"*"}, token })
	basic := base64.StdEncoding.EncodeToString([]byte("anyone:" + token))
	for authorization, status := range map[string]int{
		"bearer " + token: 200, "BEARER  " + token: 200, "basic " + basic: 200, "BASIC " + basic: 200,
		"Bearer " + strings.ToUpper(token): 401, "Other " + token: 401, token: 401, "bearer": 401,
	} {
		fetch(t.Context(), http.MethodPost, server.URL+"/sparql", insertOne,
			"Content-Type", "application/sparql-update", "Authorization", authorization).require(t, status, "")
	}
}

func TestAcceptParquet(t *testing.T) {
	type row struct {
		N int64 `parquet:"n,optional"`
	}
	const mediaType = "application/vnd.apache.parquet"
	server := serve(t, numbers(t, 3), nil)
	for _, accept := range []string{mediaType, "application/x-parquet", "text/csv;q=0.5, " + mediaType} {
		a := ask(t.Context(), server, "SELECT ?n { ?s ?p ?n } ORDER BY ?n", "Accept", accept)
		rows, err := parquet.Read[row](strings.NewReader(a.body), int64(len(a.body)))
		if err != nil || fmt.Sprint(rows) != "[{0} {1} {2}]" || a.Header.Get("Content-Type") != mediaType {
			t.Errorf("%s gives %v, %v, %v", accept, rows, err, a.Header)
		}
	}
	ask(t.Context(), server, "CONSTRUCT WHERE { ?s ?p ?o }", "Accept", mediaType).require(t, 406, "")
}

const yasguiPage = `<!doctype html><link rel="icon" href="data:,"><link rel="stylesheet" href="yasgui.min.css">
<script src="yasgui.min.js"></script><div id="yasgui"></div>`

// askYASGUI runs a query in a new YASGUI, and resolves to the table or the error that it then shows.
const askYASGUI = `(requestConfig, text) => new Promise(resolve => {
	const box = document.getElementById("yasgui");
	box.replaceChildren();
	Yasgui.Yasqe.defaults.autocompleters = []; // they would ask other sites
	const tab = new Yasgui(box, {requestConfig, persistenceId: null}).getTab();
	tab.setQuery(text);
	tab.query().catch(() => {});
	const timer = setInterval(() => {
		const shown = box.querySelector(".dataTable tbody, .errorResult");
		if (shown) {
			clearInterval(timer);
			resolve(shown.innerText);
		}
	}, 20);
})`

func TestYASGUI(t *testing.T) {
	folder := filepath.Join(ToolsFolder(), "yasgui-4.6.2")
	if _, err := os.Stat(folder); err != nil {
		Missing(t, "YASGUI is not installed; .ci/servers installs it")
	}
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir(folder)))
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) { Must(w.Write([]byte(yasguiPage))) })
	client := httptest.NewServer(mux)
	defer client.Close()
	store := numbers(t, 3)
	closed := serve(t, store, nil).URL + "/sparql"
	admit := func(s *web.Site) { s.Origins, s.Token = protocol.Origins{client.URL}, token }
	open := serve(t, store, admit).URL + "/sparql"

	// The page is a second one, because the browser tells its console of each request that is refused.
	page := openTab(t).Browser().MustPage(client.URL).Timeout(2 * time.Minute).MustWaitLoad()
	type config struct {
		Endpoint        string            `json:"endpoint"`
		Method          string            `json:"method"`
		Headers         map[string]string `json:"headers,omitempty"`
		WithCredentials bool              `json:"withCredentials"`
	}
	const query = "SELECT ?s { ?s <urn:is> 2 }"
	withToken := map[string]string{"Authorization": "Bearer " + token}
	for _, c := range []struct {
		config     config
		text, want string
	}{
		{config{open, "POST", nil, false}, query, "urn:n:2"},
		{config{open, "GET", withToken, true}, query, "urn:n:2"},
		{config{open, "POST", withToken, false}, insertOne, "may only query"},
		{config{closed, "POST", nil, false}, query, "Failed to fetch"},
	} {
		shown := page.MustEval(askYASGUI, c.config, c.text).Str()
		if !strings.Contains(shown, c.want) {
			t.Errorf("%v: YASGUI shows %q", c, shown)
		}
	}
	mistyped := open + "?query=" + url.QueryEscape("SELECT ?s { ?s ?p ?o FILTER(?typo) }")
	warning := page.MustEval(`async url => (await fetch(url)).headers.get("Stemma-Warning")`, mistyped).Str()
	if !strings.Contains(warning, "typo") {
		t.Errorf("the page sees the warning %q", warning)
	}
}

package web_test

import (
	"bytes"
	"io"
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/proto"

	"github.com/stemma-graph/stemma/cmd/internal/cli"
	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// demoStore returns the store that the demo leaves, and its report.
func demoStore(t *testing.T) (*graph.Store, string) {
	var log bytes.Buffer
	dir := t.TempDir()
	if cli.Main([]string{"demo", "--out", dir}, strings.NewReader(""), io.Discard, &log) != 0 {
		t.Fatal(log.String())
	}
	store := Must(graph.Open(filepath.Join(dir, "stemma.db"), graph.Options{}))
	t.Cleanup(func() { Check(t, store.Close()) })
	return store, filepath.Join(dir, "report.html")
}

func TestSearch(t *testing.T) {
	store, _ := demoStore(t)
	server := serve(t, store, nil)
	first := func(pattern string) string {
		lines := strings.Fields(
			ask(t.Context(), server, "SELECT ?s { "+pattern+" } LIMIT 1", "Accept", "text/csv").body,
		)
		return lines[1]
	}
	product, record := first("?s a oaf:Product"), first(`?s ?p ?o FILTER(STRSTARTS(STR(?s), STR(ppn:)))`)
	for text, want := range map[string]string{
		" OMID:br/0601 ": "The Descent Of", "https://doi.org/10.5555/STEMMA.1": "br:0601",
		"'br:0601'":                "The Descent Of",
		"https://openalex.org/w11": "openalex:W11", "br/0607": "was merged",
		"wa100": "Zellkunde", "42.11": "bk/42.11",
		"50|" + strings.TrimPrefix(product, "urn:stemma:openaire:product:"): product,
		strings.TrimPrefix(record, "urn:stemma:ppn:"):                       record,
		`"} nothing`: "Nothing that is loaded",
	} {
		get(t, server, "/search?q="+url.QueryEscape(text)).require(t, 200, want)
	}
}

// tab is a page of the browser that fails the test on any error in its console.
type tab struct {
	*rod.Page
	t *testing.T
}

func openTab(t *testing.T) tab {
	binary, err := exec.LookPath("chromium")
	if err != nil {
		Missing(t, "Chromium is not installed")
	}
	l := launcher.New().Bin(binary).Leakless(
		false,
	).NoSandbox(true).Set("no-proxy-server").Set("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
	browser := rod.New().ControlURL(l.MustLaunch()).MustConnect()
	var (
		mu     sync.Mutex
		errors []string
	)
	note := func(text string) {
		mu.Lock()
		defer mu.Unlock()
		errors = append(errors, text)
	}
	t.Cleanup(func() {
		browser.MustClose()
		l.Cleanup()
		note("")
		if len(errors) > 1 {
			t.Errorf("the console has %q", errors)
		}
	})
	page := browser.MustPage()
	go page.EachEvent(func(e *proto.LogEntryAdded) { note(e.Entry.Text + " " + e.Entry.URL) },
		func(e *proto.RuntimeExceptionThrown) { note(e.ExceptionDetails.Text) })()
	return tab{page.Timeout(5 * time.Minute), t}
}

// reach does something that leads to a page with a text.
func (p tab) reach(text string, act func()) {
	p.t.Helper()
	loaded := p.WaitNavigation(proto.PageLifecycleEventNameLoad)
	act()
	loaded()
	if !strings.Contains(p.MustElement("main").MustText(), text) {
		p.t.Fatalf("%s lacks %q:\n%s", p.MustInfo().URL, text, p.MustElement("main").MustText())
	}
}

func (p tab) follow(selector, label, text string) {
	p.t.Helper()
	p.reach(text, func() { p.MustElementR(selector, label).MustFocus(); p.Keyboard.MustType(input.Enter) })
}

func (p tab) run(query, text string) {
	p.t.Helper()
	p.MustElement("#text").MustSelectAllText().MustInput(query)
	p.reach(text, func() { p.KeyActions().Press(input.ControlLeft).Type(input.Enter).MustDo() })
}

func TestInTheBrowser(t *testing.T) {
	p := openTab(t)
	store, report := demoStore(t)
	server := serve(t, store, nil)
	p.reach("Overview", func() { p.MustNavigate(server.URL) })
	p.follow("nav a", "Query", "Examples")
	p.run("SELECT *\n{ ?s oops ?o }", "line 2")
	selected := p.MustEval(
		`() => { const t = document.activeElement; return t.value.slice(t.selectionStart, t.selectionEnd) }`,
	).Str()
	if selected != "oops ?o }" {
		t.Errorf("%q is selected", selected)
	}
	p.run("SELECT * { ?s ?p ?o }", "Rows 1 to 100")
	p.follow("a", "next", "Rows 101 to 200")
	p.run("SELECT * { ?br stemma:category ?category }", "Rows 1 to 1")
	p.follow("button", "Plan", "stemma:category")
	p.follow("button", "Run", "Rows 1 to 1")
	p.follow("td a", "br:0601", "derived by the rule map")
	p.follow("#to-history", "history", "On The Decent Of Manuscripts")
	p.follow("li:last-child a", "the state then", "On The Decent Of Manuscripts")
	p.MustElement("h1").MustClick()
	p.Keyboard.MustType(input.Slash)
	p.reach("What points to it", func() { p.MustInsertText("omid:br/0601").Keyboard.MustType(input.Enter) })
	p.follow("a.why[href*=mappedTo]", "why", "10.5555/stemma.1")
	for _, name := range []string{"Multi-mapped", "Unmapped", "Rules", "Grades"} {
		p.follow("nav a", "^"+name, "in all")
		count := p.MustElement(".chart .number a").MustText()
		p.follow(".chart .number a", count, "Rows 1 to "+count+"\n")
	}
	p.follow("nav a", "RVK", "Zellkunde")
	p.MustElement("summary").MustFocus()
	if !p.MustElementR(".tree div", "Zellkunde").MustVisible() {
		t.Error("the tree is folded")
	}
	p.Keyboard.MustType(input.Enter)
	if p.MustElement("details").MustProperty("open").Bool() {
		t.Error("the tree does not fold")
	}
	p.MustSetViewport(360, 700, 1, false)
	var addresses []string
	for _, path := range []string{
		"/", "/query?query=SELECT*{?s?p?o}", "/entity?iri=https://w3id.org/oc/meta/br/0601",
		"/analysis/coverage", "/analysis/unmapped",
	} {
		addresses = append(addresses, server.URL+path)
	}
	for _, address := range append(addresses, FileURL(report)) {
		p.reach("", func() { p.MustNavigate(address) })
		if width := p.MustEval("() => document.documentElement.scrollWidth").Int(); width > 360 {
			t.Errorf("%q is %d wide on a narrow screen", address, width)
		}
	}
}

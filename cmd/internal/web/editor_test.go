package web_test

import (
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func (p tab) requireQuery(want string) {
	p.t.Helper()
	got := p.MustElement("#text").MustProperty("value").Str()
	if got != want {
		p.t.Fatalf("the editor has %q, want %q", got, want)
	}
}

func TestTheEditorInTheBrowser(t *testing.T) {
	p := openTab(t)
	store, _ := demoStore(t)
	server := serve(t, store, nil)
	hasVocabulary := p.MustWaitRequestIdle()
	p.open(server.URL+"/query", "Examples")
	hasVocabulary()
	p.MustEval("() => { window.neverReloaded = true }")

	p.MustInsertText("sel").Keyboard.MustType(input.Tab)
	p.MustInsertText(" * { ?work a JournalArt")
	p.await("#text-choices", "fabio:JournalArticle\nclass, ")
	p.inspect("completing")
	p.Keyboard.MustType(input.Tab)
	p.MustInsertText(" .\n?w").Keyboard.MustType(input.ArrowDown, input.Enter)
	p.MustInsertText(" dcte")
	p.await("#text-choices", "dcterms:\nprefix")
	p.MustInsertText("rms:tit")
	p.await("#text-choices", "dcterms:title\npredicate, ")
	p.MustElement("#text-choices li").MustClick()
	p.MustInsertText(" ?title }")
	p.requireQuery("SELECT * { ?work a fabio:JournalArticle .\n?work dcterms:title ?title }")
	p.await(".editor .keyword", "SELECT")
	p.await(".editor .gutter", "1\n2")
	p.Keyboard.MustType(input.Tab)
	p.requireFocus("run")

	p.run("SELECT *\n{ ?s '😀' oops ?o }", "line 2")
	p.run("SELECT *\n{ ?s ?p '😀' oops }", "oops }")
	p.await(".editor mark", "oops")
	p.requireFocus("text")

	p.run("SELECT * { ?s ?p ?o }", "Rows 1 to 100 of ")
	p.requireFocus("text")
	counted := ask(t.Context(), server, "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "Accept", "text/csv").body
	total := Must(strconv.ParseInt(strings.Fields(counted)[1], 10, 64))
	p.await("#progress", "Rows 1 to 100 of "+output.Count(total, ""))
	p.press("a", "next")
	p.await("#progress", "Rows 101 to 200")
	p.requireFocus("next")
	p.press("th a", "^o$")
	p.await("th[aria-sort=ascending]", "o")
	p.requireFocus("sort-o")
	p.MustElement("#filter").MustInput("zellkunde preflabel").MustType(input.Enter)
	p.await("#progress", "Rows 1 to 1 of 1, filtered from ")
	p.requireFocus("filter")
	p.press("button", "Plan")
	p.await("#answer", "Plan")

	p.run("ASK { br:0601 ?p ?o }", "true")
	p.MustEval("() => history.back()")
	p.await("#answer", "Plan")
	p.requireQuery("SELECT * { ?s ?p ?o }")
	if !p.MustEval("() => window.neverReloaded").Bool() {
		t.Error("a query has loaded the page again")
	}

	p.follow("aside a", "authors-of", "doi")
	p.MustElement("#value").MustInput("https://doi.org/10.5555/stemma.1").MustType(input.Enter)
	p.await("#progress", "Rows 1 to ")
	p.await(".editor .string", `"10.5555/stemma.1"`)
	p.press("summary", "Earlier queries")
	p.press("#earlier a", "^ASK")
	p.await("#answer", "true")
	p.requireQuery("ASK { br:0601 ?p ?o }")

	p.MustElement("h1").MustClick()
	p.Keyboard.MustType(input.Slash)
	p.MustInsertText("descent manusc")
	p.await("#search-choices", "The Descent Of Manuscripts")
	p.inspect("suggesting")
	p.reach("Manuscripts", func() { p.Keyboard.MustType(input.ArrowDown, input.Enter) })
}

func TestCancellingFreesTheServer(t *testing.T) {
	p := openTab(t)
	server := serve(t, numbers(t, 1000), func(s *web.Site) { s.Concurrent = 1 })
	p.open(server.URL+"/query", "Examples")
	for _, cancel := range []func(){
		func() { p.Keyboard.MustType(input.Escape) },
		func() { p.press("button", "Cancel") },
	} {
		p.MustElement("#text").MustSelectAllText().MustInput(runaway)
		p.KeyActions().Press(input.ControlLeft).Type(input.Enter).MustDo()
		p.MustElementR("#progress", "Running")
		cancel()
		p.await("#progress", "Cancelled")
		p.requireFocus("text")
		p.run("ASK { ?s ?p 7 }", "true")
	}
}

func TestQueriesRunWithoutScripts(t *testing.T) {
	p := openTab(t)
	server := serve(t, numbers(t, 250), nil)
	Check(t, proto.EmulationSetScriptExecutionDisabled{Value: true}.Call(p))
	p.open(server.URL+"/query?query="+url.QueryEscape("SELECT * { ?s ?p ?n }"), "Rows 1 to 100 of more")
	p.follow("a", "count them", "Rows 1 to 100 of 250")
	p.follow("th a", "^n$", "Rows 1 to 100 of 250")
}

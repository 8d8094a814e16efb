package web_test

import (
	"flag"
	"os"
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

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of each page: light and dark, wide and narrow")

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
	l := launcher.New().Bin(binary).Leakless(false).NoSandbox(true)
	l = l.Set("no-proxy-server").Set("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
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
	go page.EachEvent(
		func(e *proto.LogEntryAdded) { note(e.Entry.Text + " " + e.Entry.URL) },
		func(e *proto.RuntimeExceptionThrown) {
			note(e.ExceptionDetails.Text + " " + e.ExceptionDetails.Exception.Description)
		},
	)()
	return tab{page.Timeout(3 * time.Minute), t}
}

func (p tab) text() string { return p.MustElement("main").MustText() }

// reach does something that leads to another page, with a text.
func (p tab) reach(text string, act func()) {
	p.t.Helper()
	loaded := p.WaitNavigation(proto.PageLifecycleEventNameLoad)
	act()
	loaded()
	if !strings.Contains(p.text(), text) {
		p.t.Fatalf("%s lacks %q:\n%s", p.MustInfo().URL, text, p.text())
	}
}

func (p tab) open(address, text string) {
	p.t.Helper()
	p.reach(text, func() { p.MustNavigate(address) })
}

// press goes to the first element that has a selector and matches a regular expression, and presses Enter.
func (p tab) press(selector, label string) {
	p.MustElementR(selector, label).MustEval("() => this.focus()") // MustFocus hangs while scripts are off
	p.Keyboard.MustType(input.Enter)
}

// follow is press for what leads to another page, with a text.
func (p tab) follow(selector, label, text string) {
	p.t.Helper()
	p.reach(text, func() { p.press(selector, label) })
}

// await waits until an element shows a text, and nothing on the page is busy.
func (p tab) await(selector, text string) {
	p.t.Helper()
	const shows = `(selector, text) => !document.querySelector("[aria-busy=true]") &&
		[...document.querySelectorAll(selector)].some(e => e.checkVisibility() && e.innerText.includes(text))`
	err := p.Timeout(30 * time.Second).Wait(rod.Eval(shows, selector, text))
	if err != nil {
		p.t.Fatalf("%s does not show %q (%v):\n%s", selector, text, err, p.text())
	}
}

// run types a query into the editor, and waits for a text.
func (p tab) run(query, text string) {
	p.t.Helper()
	p.MustElement("#text").MustSelectAllText().MustInput(query)
	p.KeyActions().Press(input.ControlLeft).Type(input.Enter).MustDo()
	p.await("main", text)
}

func (p tab) requireFocus(id string) {
	p.t.Helper()
	focused := p.MustEval("() => document.activeElement.id").Str()
	if focused != id {
		p.t.Errorf("the focus is on %q, want %q", focused, id)
	}
}

// findSerious gives a line for each serious or critical finding of axe-core.
const findSerious = `async () => (await axe.run({resultTypes: ["violations"]})).violations
	.filter(v => ["serious", "critical"].includes(v.impact))
	.map(v => v.id + ": " + v.nodes[0].html + "\n" + v.nodes[0].failureSummary).join("\n")`

// inspect looks at the page as it is now, light and wide, and then dark and narrow. It must have no serious finding of
// axe-core, and must not scroll sideways. With -screenshots it saves pictures of all four combinations under a name.
func (p tab) inspect(name string) {
	p.t.Helper()
	axe, err := os.ReadFile(filepath.Join(ToolsFolder(), "node", "node_modules", "axe-core", "axe.min.js"))
	if err != nil {
		Missing(p.t, "axe-core is not installed; .ci/scripts/check does that")
	}
	Must(proto.RuntimeEvaluate{Expression: string(axe)}.Call(p))
	const wide, narrow = 1280, 360
	for _, look := range []struct {
		scheme, size string
		width        int
		isChecked    bool
	}{
		{"dark", "narrow", narrow, true}, {"light", "narrow", narrow, false},
		{"dark", "wide", wide, false}, {"light", "wide", wide, true},
	} {
		if !look.isChecked && *screenshots == "" {
			continue
		}
		scheme := []*proto.EmulationMediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}}
		Check(p.t, proto.EmulationSetEmulatedMedia{Features: scheme}.Call(p))
		p.MustSetViewport(look.width, 800, 1, false)
		if *screenshots != "" {
			p.MustScreenshotFullPage(filepath.Join(*screenshots, name+"-"+look.scheme+"-"+look.size+".png"))
		}
		if !look.isChecked {
			continue
		}
		width := p.MustEval("() => document.documentElement.scrollWidth").Int()
		if width > look.width {
			p.t.Errorf("%s is %d wide on a screen of %d", name, width, look.width)
		}
		findings := p.MustEval(findSerious).Str()
		if findings != "" {
			p.t.Errorf("%s, %s and %s:\n%s", name, look.scheme, look.size, findings)
		}
	}
}

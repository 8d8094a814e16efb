package web_test

import (
	"bytes"
	"encoding/json"
	"html"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/cli"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// workspace is a folder with a store, on which a test runs commands.
type workspace struct {
	t   *testing.T
	dir string
}

func (w workspace) run(args ...string) string {
	w.t.Helper()
	var out, log bytes.Buffer
	args = append(args, "--store", filepath.Join(w.dir, "s.db"))
	if cli.Main(args, strings.NewReader(""), &out, &log) != 0 {
		w.t.Fatalf("%v: %s", args, log.String())
	}
	return out.String()
}

func (w workspace) load(name, text string) {
	w.t.Helper()
	w.run("load", Write(w.t, w.dir, name, []byte(text)))
}

// open returns the store. No command can change it afterwards.
func (w workspace) open() *graph.Store {
	store := Must(graph.Open(filepath.Join(w.dir, "s.db"), graph.Options{}))
	w.t.Cleanup(func() { Check(w.t, store.Close()) })
	return store
}

// mappable has four resources: one hits one record, one hits two, and two hit none.
func mappable(t *testing.T) workspace {
	w := workspace{t, t.TempDir()}
	w.load("meta.csv", "id,title,type,venue\n"+
		"omid:br/0601 doi:10.5555/1,Tides,book,\nomid:br/0602 doi:10.5555/salt,Salt,book,\n"+
		"omid:br/0603 doi:10.5555/3,Sand,book,\nomid:br/0604 isbn:9780306406157,Kelp,book,\n")
	w.load("works.jsonl",
		`{"id":"https://openalex.org/W1","ids":{"doi":"https://doi.org/10.5555/1"},"title":"Tides"}
{"id":"https://openalex.org/W2","ids":{"doi":"https://doi.org/10.5555/salt"},"title":"Salt"}
{"id":"https://openalex.org/W3","ids":{"doi":"https://doi.org/10.5555/salt"},"title":"A history of clocks in Peru"}`)
	return w
}

func withSteps(s *web.Site) { s.Steps = analyses.All().NextSteps() }

var styleOrTag = regexp.MustCompile(`(?s)<style>.*</style>|<[^>]*>`)

// requireWords looks for texts in a page without its markup.
func requireWords(t *testing.T, page string, wanted ...string) {
	t.Helper()
	text := strings.Join(strings.Fields(html.UnescapeString(styleOrTag.ReplaceAllString(page, " "))), " ")
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
	}
}

func TestTheSuggestedCommandsRunAndTheReportGivesTheirFigures(t *testing.T) {
	w := mappable(t)
	var status struct{ Next []string }
	Check(t, json.Unmarshal([]byte(w.run("status", "--format", "json")), &status))
	for _, command := range status.Next {
		w.run(strings.Fields(command)[1:]...)
	}
	findings, rest, _ := strings.Cut(w.run("report"), "</section>")
	requireWords(t, findings,
		"from 2 sources: meta-csv, openalex.",
		"The mapping links 2 resources of Meta to OpenAlex, 1 (50%) to exactly one record.",
		"1 resource hit several OpenAlex records. By category: 1 “A, duplicate records” (100%).",
		"2 resources hit no OpenAlex record.", "1 “unsupported PID” (50%)",
		"The comparison graded 3 links", "for 1 (33%) of these links",
		"has not run, for: RVK coverage", "Merges, Audit.")
	requireWords(t, rest, "A Duplicate records.", "unsupported PID It has only", "Match probability by grade",
		"meta.csv", "by stemma compare --mapped", "skip_known: false", "Written by stemma",
		"TITLE_MIN_SCORE")
}

func TestAnAnalysisThatFoundNothingSaysSo(t *testing.T) {
	w := workspace{t, t.TempDir()}
	w.load("meta.csv", "id,title,type,venue\nomid:br/0601 doi:10.5555/1,Tides,book,\n")
	w.load("works.jsonl", `{"id":"https://openalex.org/W1","ids":{"doi":"https://doi.org/10.5555/1"}}`)
	requireWords(t, w.run("report"), "has not run, for: Multi-mapped")
	w.run("multimapped")
	requireWords(t, w.run("report"), "No resource hit several OpenAlex records.", "has not run, for: Unmapped")
}

func TestTheReportDoesNotBothFindAndDenyDefects(t *testing.T) {
	w := workspace{t, t.TempDir()}
	w.load("meta.csv", "id,title,type,venue\nomid:br/0601 doi:10.5555/a,A,book,\nomid:br/0602 doi:10.5555/a,B,book,\n")
	report := w.run("report")
	requireWords(t, report, "found 1 defect: 1 “duplicate_br”", "duplicate_br Resources that share")
	if strings.Contains(report, "no defects") {
		t.Error("the report says that there are no defects")
	}
}

func TestHomeIsTheStatus(t *testing.T) {
	w := mappable(t)
	w.run("map")
	w.load("more.csv", "id,title,type,venue\nomid:br/0605 doi:10.5555/5,Foam,book,\n")
	var status struct {
		Rules []struct{ Because string }
		Next  []string
	}
	Check(t, json.Unmarshal([]byte(w.run("status", "--format", "json")), &status))
	requireWords(t, get(t, serve(t, w.open(), withSteps), "/").body,
		"The result of the rule map is stale.", status.Rules[0].Because, strings.Join(status.Next, " "),
		"from more.csv and 1 more")
}

func TestTheLinksOfHomeLeadToData(t *testing.T) {
	demo, _ := demoStore(t)
	links := regexp.MustCompile(`href="(/(?:query|entity)\?[^"]*)"`)
	for store, fewest := range map[*graph.Store]int{demo: 20, mappable(t).open(): 5, numbers(t, 1): 1} {
		server := serve(t, store, withSteps)
		found := links.FindAllStringSubmatch(get(t, server, "/").body, -1)
		if len(found) < fewest {
			t.Errorf("there are only the links %q", found)
		}
		for _, link := range found {
			page := get(t, server, html.UnescapeString(link[1]))
			if page.StatusCode != 200 || strings.Contains(page.body, "card error") {
				t.Errorf("%s gives %d: %s", link[1], page.StatusCode, page.body)
			}
		}
	}
}

func TestTheReportAuditsAServerOnlyIfAsked(t *testing.T) {
	server := serve(t, TriG(t, twoResources), nil)
	endpoint := Must(queries.NewEndpoint(server.URL+"/sparql", queries.Credentials{}))
	site := web.Site{Engine: queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}}
	var plain, audited strings.Builder
	Check(t, site.Report(t.Context(), &plain, web.ReportOptions{}))
	requireWords(t, plain.String(), "The provenance was not audited", "Data is read from a server")
	Check(t, site.Report(t.Context(), &audited, web.ReportOptions{AlwaysAudit: true}))
	requireWords(t, audited.String(), "found 2 defects", "data-without-provenance An entity has data", "no merge")
}

func TestCoverageFollowsTheSchemesThatWereEnriched(t *testing.T) {
	w := workspace{t, t.TempDir()}
	w.load("ddc-rvk.ndjson", `{"fromScheme":{"uri":"http://bartoc.org/en/node/241"},`+
		`"toScheme":{"uri":"http://bartoc.org/en/node/533"},"type":["http://www.w3.org/2004/02/skos/core#exactMatch"],`+
		`"from":{"memberSet":[{"notation":["570"]}]},"to":{"memberSet":[{"notation":["WA 100"]}]}}`)
	w.load("records.pp", "003@ $0123456789\n045F $a570\n")
	requireWords(t, w.run("report"), "has not run, for: Multi-mapped, Unmapped, Rules, RVK coverage")
	w.run("bk", "enrich", "--from", "ddc", "--to", "rvk", "--policy", "concordances", "--trust-concordance", "any")
	requireWords(t, w.run("report"), "The rule bk-enrich-ddc-rvk gives 1 record a new class")
	server := serve(t, w.open(), nil)
	requireWords(t, get(t, server, "/analysis/coverage?class=570").body, "DDC coverage", "to the RVK: 1 directly")
	get(t, server, "/analysis/coverage?class=WA").require(t, 400, "not a class of the DDC")
}

func TestEveryRuleHasAMeaning(t *testing.T) {
	var explained []string
	for _, page := range pages {
		for _, meaning := range page.Rules {
			explained = append(explained, meaning.Term)
		}
	}
	for _, rule := range analyses.All().ReservedNames() {
		fits := func(term string) bool { return Must(filepath.Match(term, rule)) }
		if !slices.ContainsFunc(explained, fits) {
			t.Errorf("no page explains the rule %s", rule)
		}
	}
}

func TestHomeInTheBrowser(t *testing.T) {
	p := openTab(t)
	w := mappable(t)
	w.run("multimapped")
	w.load("more.csv", "id,title,type,venue\nomid:br/0605 doi:10.5555/5,Foam,book,\n")
	server := serve(t, w.open(), withSteps)
	p.open(server.URL, "these rules are stale: map, multimapped")
	p.await("#try", "stemma multimapped")
	p.inspect("home-stale")
	p.follow("#results a", "the facts of map", "Rows 1 to 3 of 3")
	p.follow("a.brand", "stemma", "What to try")
	p.follow("#try a", "counted by type", "Rows 1 to")
	p.follow("a.brand", "stemma", "What to try")
	p.follow("#try a", "^(Tides|Salt)$", "10.5555/")
	p.follow("a.brand", "stemma", "What to try")
	p.follow(".cards a", "Categories", "Duplicate records.")
}

func TestTheReportInTheBrowser(t *testing.T) {
	p := openTab(t)
	w := mappable(t)
	const unmapped = 15
	rows := "id,title,type,venue\n"
	for i := range unmapped - 2 {
		rows += "omid:br/0607" + strconv.Itoa(i) + " doi:10.5555/none" + strconv.Itoa(i) + ",Foam,book,\n"
	}
	w.load("more.csv", rows)
	w.run("unmapped", "--rows")
	report := filepath.Join(w.dir, "report.html")
	w.run("report", "-o", report)
	p.open(FileURL(report), "15 resources hit no OpenAlex record")
	p.press("#findings a", "^Unmapped")
	p.MustWait(`() => location.hash === "#unmapped"`)
	requireRows := func(when string, want int) {
		t.Helper()
		const visible = `() => [...document.querySelectorAll("#unmapped .rows tbody tr")]
			.filter(row => row.checkVisibility()).length`
		got := p.MustEval(visible).Int()
		if got != want {
			t.Errorf("%s, %d rows are shown, want %d", when, got, want)
		}
	}
	requireRows("at first", 10)
	Check(t, proto.EmulationSetEmulatedMedia{Media: "print"}.Call(p))
	requireRows("in print", unmapped)
	if *screenshots != "" {
		printed := Must(io.ReadAll(Must(p.PDF(&proto.PagePrintToPDF{}))))
		Check(t, os.WriteFile(filepath.Join(*screenshots, "report.pdf"), printed, 0o600))
	}
	Check(t, proto.EmulationSetEmulatedMedia{}.Call(p))
	p.MustElement("#unmapped .unfold input").MustFocus()
	p.Keyboard.MustType(input.Space)
	requireRows("unfolded", unmapped)
	p.inspect("report-unfolded")
}

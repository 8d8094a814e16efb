package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/vocab"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// outcome is what a command left for its user.
type outcome struct{ out, warnings string }

// thisYear matches the time of a run, which no two runs share.
var thisYear = regexp.MustCompile(fmt.Sprint(time.Now().Year(), `-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*`))

func outcomeOf(t *testing.T, args []string, sources ...string) outcome {
	var out, messages bytes.Buffer
	streams := session.Streams{Out: &out, Err: &messages}
	err := run(t.Context(), analyses.All(), slices.Concat(args, sources, []string{"-q"}), streams)
	if err != nil {
		fmt.Fprintln(&messages, err)
	}
	fmt.Fprintln(&out, "status", session.Status(err))
	if at := slices.Index(args, "--out"); at >= 0 {
		for _, file := range Must(filepath.Glob(filepath.Join(args[at+1], "*.csv"))) {
			out.Write(Must(os.ReadFile(file)))
		}
		Check(t, os.RemoveAll(args[at+1]))
	}
	return outcome{thisYear.ReplaceAllString(out.String(), "NOW"), messages.String()}
}

// storeCommands are about a store as such, and no server can be asked them.
var storeCommands = []string{"load", "stats", "verify", "index", "update", "status", "report"}

// namedQueryLines returns a command for each query that query --list shows. It runs with the examples in its text.
func namedQueryLines() (lines [][]string) {
	for _, name := range queryNames(analyses.All()) {
		lines = append(lines, []string{"query", "--name", name})
	}
	return lines
}

// comparison is some data, and the commands that must say the same about it on a store and on a server.
type comparison struct {
	nquads []byte
	lines  [][]string
	want   []outcome
}

func newComparison(t *testing.T, loads, lines [][]string) *comparison {
	store := []string{"--store", filepath.Join(t.TempDir(), "store")}
	for _, line := range loads {
		if loaded := outcomeOf(t, line, store...); !strings.HasSuffix(loaded.out, "status 0\n") {
			t.Fatalf("%s: %+v", quoted(line...), loaded)
		}
	}
	exported := outcomeOf(t, []string{"export", "--format", "nquads"}, store...).out
	c := &comparison{nquads: withBothSpellings(strings.TrimSuffix(exported, "status 0\n")), lines: lines}
	for _, line := range lines {
		c.want = append(c.want, outcomeOf(t, line, store...))
	}
	return c
}

// withBothSpellings names the datatype of about half the strings outside stemma's own graphs, as Meta's dumps do.
func withBothSpellings(nquads string) (respelt []byte) {
	for line := range strings.Lines(nquads) {
		end := strings.LastIndex(line, `" `)
		isString := end > 0 && end == strings.LastIndexByte(line, '"')
		if isString && !strings.Contains(line[end:], vocab.Stemma) && crc32.ChecksumIEEE([]byte(line))%2 == 0 {
			line = line[:end+1] + "^^<" + vocab.XSDString + ">" + line[end+1:]
		}
		respelt = append(respelt, line...)
	}
	return respelt
}

// forComparison returns a step of the demo with a format that has no padding. A user's own query about the present
// gets --local-joins, because it otherwise sees the default graph that the server is set up with.
func forComparison(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = cmp.Or(map[string]string{"table": "csv", "turtle": "ntriples"}[arg], arg)
	}
	if args[0] == "query" && !slices.Contains(args, "--name") && !slices.Contains(args, "--at") {
		args = append(args, "--local-joins")
	}
	return args
}

func demoComparison(t *testing.T) *comparison {
	dir := t.TempDir()
	Check(t, runLine(t, new(bytes.Buffer), nil, "demo", "--out", dir))
	var loads, lines [][]string
	for _, step := range demoSteps(analyses.All(), dir) {
		switch {
		case step.Args[0] == "load":
			loads = append(loads, step.Args)
		case !slices.Contains(storeCommands, step.Args[0]):
			lines = append(lines, forComparison(step.Args))
		}
	}
	lines = append(lines,
		[]string{"show", "10.5555/stemma.1", "omid:br/0602", "omid:br/0607", "--format", "json"},
		[]string{"search", "descent", "manuscripts"},
		[]string{"history", "omid:br/0601", "--related", "--format", "json"},
		[]string{"query", "--at", "2023-01-01", "SELECT ?p ?o { br:0601 ?p ?o } ORDER BY ?p ?o"},
	)
	return newComparison(t, loads, append(lines, namedQueryLines()...))
}

func meta060Comparison(t *testing.T) *comparison {
	folder := Shared(t, "provenance/meta-dump/br/060/10000")
	load := []string{"load", filepath.Join(folder, "1000.json"), filepath.Join(folder, "1000/prov/se.json")}
	const journals = "SELECT ?br { ?br a fabio:Journal } ORDER BY ?br"
	lines := [][]string{
		{"merges", "list"},
		{"audit"},
		{"history", "omid:br/06049", "--format", "json"},
		{"history", "omid:br/06049", "--zone", "Europe/Rome"},
		{"timeline", journals},
		{"changes", journals},
		{"query", "--at", "2023-01-01", "SELECT ?br ?id { ?br datacite:hasIdentifier ?id } ORDER BY ?br ?id"},
		{"show", "omid:br/06049"},
		{"search", "journal"},
	}
	return newComparison(t, [][]string{load}, append(lines, namedQueryLines()...))
}

var (
	zoneOfTime    = regexp.MustCompile(`(?m)(T\d\d:\d\d:\d\d)[\d.]*(Z|\+00:00)?\b`)
	zeroExponent  = regexp.MustCompile(`(\.\d+)[eE]0\b`)
	wordsInAField = regexp.MustCompile(`[^,\r\n]+`)
)

// normalized leaves out of the answer to a query what SPARQL leaves to a server: the order of rows without ORDER BY,
// the order of evidence that ties, the order in a GROUP_CONCAT, and the spelling of a time or a double.
func normalized(t *testing.T, line []string, answer string) string {
	if line[0] == "why" {
		return sortedLines(answer)
	}
	if line[0] != "query" {
		return answer
	}
	text := strings.Join(line, "\n")
	if line[1] == "--name" {
		text = outcomeOf(t, []string{"query", "--show", line[2]}).out
	}
	answer = zoneOfTime.ReplaceAllString(answer, "$1")
	answer = zeroExponent.ReplaceAllString(answer, "$1")
	if strings.Contains(text, "GROUP_CONCAT") {
		answer = wordsInAField.ReplaceAllStringFunc(answer, func(field string) string {
			return strings.Join(slices.Sorted(strings.FieldsSeq(field)), " ")
		})
	}
	if strings.Contains(text, "ORDER BY") {
		return answer
	}
	return sortedLines(answer)
}

func sortedLines(text string) string { return strings.Join(slices.Sorted(strings.Lines(text)), "") }

// lostZones is in the warning with which stemma admits that Blazegraph cannot give a store's answer.
const lostZones = "gives every time in UTC"

func (c *comparison) check(t *testing.T, kind ServerKind) {
	server := kind.Start(t)
	server.LoadNQuads(t, c.nquads)
	for i, line := range c.lines {
		got := outcomeOf(t, line, "--endpoint", server.URL, "--update-endpoint", server.URL)
		want := c.want[i]
		if got.out == want.out || kind.Product == "blazegraph" && strings.Contains(got.warnings, lostZones) {
			continue
		}
		got.out = normalized(t, line, got.out)
		want.out = normalized(t, line, want.out)
		if got.out != want.out {
			t.Errorf("%s\n%s%.600s", quoted(line...), differences(got.out, want.out), got.warnings)
		}
	}
}

// differences shows the first lines that only one of two texts has.
func differences(got, want string) (shown string) {
	onlyIn := func(label, a, b string) {
		others := slices.Collect(strings.Lines(b))
		count := 0
		for line := range strings.Lines(a) {
			if at := slices.Index(others, line); at >= 0 {
				others = slices.Delete(others, at, at+1)
			} else if count < 3 {
				count++
				shown += fmt.Sprintf("%s %.300s\n", label, strings.TrimSpace(line))
			}
		}
	}
	onlyIn("server:", got, want)
	onlyIn("store: ", want, got)
	return shown
}

// TestServersAnswerAsTheStoreDoes takes its commands from the demo and from the list of named queries, so that it
// covers each new analysis.
func TestServersAnswerAsTheStoreDoes(t *testing.T) {
	for name, prepare := range map[string]func(*testing.T) *comparison{
		"demo":        demoComparison,
		"meta-br-060": meta060Comparison,
	} {
		t.Run(name, func(t *testing.T) {
			c := prepare(t)
			for _, kind := range ServerKinds() {
				t.Run(kind.String(), func(t *testing.T) { c.check(t, kind) })
			}
		})
	}
}

package cli

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	shellWord  = regexp.MustCompile(`\n|#.*|(?:'[^']*'|"[^"]*"|[^\s'"])+`)
	quotedPart = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
)

func pages() []string {
	return append(Must(filepath.Glob(filepath.Join(Root(), "docs", "*.md"))), filepath.Join(Root(), "README.md"))
}

// commandLines returns the words of each command in a script.
func commandLines(script string) (lines [][]string) {
	var line []string
	for _, word := range shellWord.FindAllString(strings.ReplaceAll(script, "\\\n", " ")+"\n", -1) {
		if word != "\n" && word != "|" && word != "&&" && word[0] != '#' {
			line = append(line, quotedPart.ReplaceAllString(word, "$1$2"))
		} else if line != nil {
			lines, line = append(lines, line), nil
		}
	}
	return lines
}

func documented(page string) (lines [][]string) {
	for _, block := range shellBlock.FindAllStringSubmatch(string(Must(os.ReadFile(page))), -1) {
		lines = append(lines, commandLines(block[1])...)
	}
	return lines
}

// arguments returns those of a stemma command, up to any redirection.
func arguments(line []string) ([]string, bool) {
	if end := slices.IndexFunc(line, func(word string) bool { return word == ">" || word == ">>" }); end >= 0 {
		line = line[:end]
	}
	return line[1:], line[0] == "stemma"
}

// helpExamples returns the examples with which the help of each command ends.
func helpExamples(node *kong.Node) [][]string {
	lines := commandLines(strings.Join(command.HelpOf(node).Examples, "\n"))
	for _, child := range node.Children {
		lines = append(lines, helpExamples(child)...)
	}
	return lines
}

func testParser(out io.Writer) *kong.Kong {
	return Must(newParser(&root{}, analyses.All(), session.Streams{Out: out, Err: out}, func() {}))
}

// runLine runs a command line, and writes its results and its messages to out.
func runLine(t *testing.T, out io.Writer, in io.Reader, args ...string) error {
	return run(t.Context(), analyses.All(), args, session.Streams{In: in, Out: out, Err: out})
}

func TestDocumentedCommandsParse(t *testing.T) {
	lines := helpExamples(testParser(io.Discard).Model.Node)
	for _, page := range pages() {
		lines = append(lines, documented(page)...)
	}
	if len(lines) < 80 {
		t.Fatalf("only %d commands were found", len(lines))
	}
	for _, line := range lines {
		if args, ok := arguments(line); ok {
			var out bytes.Buffer
			parser := testParser(&out)
			// --help and --version answer before the line is complete.
			if _, err := parser.Parse(args); err != nil && out.Len() == 0 {
				t.Errorf("%s: %v", quoted(line...), err)
			}
		}
	}
}

// standIns are the files of the sample that play the downloads which the manual names.
var standIns = map[string]string{
	"meta-dump.7z": sample.Dump, "br.zip": sample.Dump, "dump.tar.gz": sample.Dump, "extra.nq.gz": sample.Export,
	"meta-csv.zip": sample.CSVDump, "more/": sample.OpenAlex, "openaire-dump/": "openaire",
	"ours.mrc": "our-records.mrc", "theirs.xml.gz": "their-records.xml",
	"bk-concepts.ndjson": "catalogue/data/bk.ndjson", "bk2ppn.csv": "catalogue/data/bk2ppn.csv",
	"records.mrc": "our-records.mrc", "trust.yaml": "catalogue/" + sample.CatalogueTrust,
	"mappings.ndjson": "catalogue/data/mappings.ndjson", "titles.xml": "catalogue/data/titles.pp",
	"index-csv.zip": sample.OnePaper + "/index.csv",
}

// typed are the files that the manual expects its reader to have written.
var typed = map[string]string{
	"ids.txt":         "omid:br/0607\n",
	"ddc_rvk_own.csv": "fromNotation;toNotation\n570;W\n",
	"question.rq":     "SELECT * { br:0601 ?p ?o }",
	"pairs.ndjson":    `{"origin": {"titles": ["Descent"]}, "target": {"titles": ["On descent"]}}`,
	"crossref/0.json": `{"items": [{"DOI": "10.5555/stemma.9", "type": "book", "title": ["On descent"]}]}`,

	"labelled.ndjson": strings.Repeat(`{"origin": {"titles": ["A"]}, "target": {"titles": ["A"]}, "same": true}
		{"origin": {"titles": ["A"]}, "target": {"titles": ["B"]}, "same": false}
		`, 5),

	"citations.csv": "citing_id,cited_id\nomid:br/0607,pmid:9\n",
	"issue.txt":     "id,title,author,type\npmid:1,,,\n===###===@@@===\nciting_id,cited_id\npmid:1,pmid:2\n",
}

// runsOnSample is false for what needs a server or a person, or a record that only real data has.
func runsOnSample(args []string) bool {
	line := strings.Join(args, " ")
	return !regexp.MustCompile(
		`^(serve|shell|push|bk fetch|bk count)\b|-endpoint|SERVICE|…|ppn:1756577099`,
	).MatchString(line)
}

// TestDocumentedCommandsRun runs each page from top to bottom, in a copy of what the demo leaves. Its transcripts run
// in another copy, as a reader would follow them.
func TestDocumentedCommandsRun(t *testing.T) {
	t.Chdir(t.TempDir())
	var out bytes.Buffer
	Check(t, runLine(t, &out, nil, "demo"))
	demo := Must(filepath.Abs("stemma-demo"))
	enterCopy := func(t *testing.T) {
		t.Chdir(t.TempDir())
		t.Setenv("STEMMA_STORE", "stemma.db")
		Check(t, errors.Join(os.CopyFS(".", os.DirFS(demo)), os.Mkdir("crossref", 0o777)))
		for name, text := range typed {
			Check(t, os.WriteFile(name, []byte(text), 0o666))
		}
	}
	for _, page := range pages() {
		if slices.Contains([]string{"performance.md", "limits.md", "dumps.md"}, filepath.Base(page)) {
			continue // their commands are for large files
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			enterCopy(t)
			runPage(t, documented(page))
			enterCopy(t)
			checkTranscripts(t, page)
		})
	}
}

func runPage(t *testing.T, lines [][]string) {
	var piped []byte
	for _, line := range lines {
		for i, word := range line {
			line[i] = cmp.Or(standIns[word], word)
		}
		switch args, ok := arguments(line); {
		case line[0] == "cat":
			piped = Must(os.ReadFile(line[1]))
		case line[0] == "echo":
			Check(t, os.WriteFile(line[3], []byte(line[1]), 0o666))
		case ok && runsOnSample(args):
			var out bytes.Buffer
			err := runLine(t, &out, bytes.NewReader(piped), args...)
			if err != nil && !errors.Is(err, session.ErrFound) {
				t.Errorf("%s: %v\n%s", quoted(line...), err, out.String())
			}
		}
	}
}

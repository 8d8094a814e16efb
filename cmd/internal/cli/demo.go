package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/sample"
)

type demoCmd struct {
	Out string `placeholder:"DIR" default:"stemma-demo" help:"The folder for the sample and its store; by default ./stemma-demo."`
}

// demoStep is a command with what it shows.
type demoStep struct {
	comment string
	args    []string
}

func demoSteps(dir string) []demoStep {
	step := func(comment string, args ...string) demoStep { return demoStep{comment, args} }
	return slices.Concat([]demoStep{
		step("Load the dump as it is: JSON-LD in zips inside a tar.gz, and N-Quads with one junk line.",
			"load", filepath.Join(dir, sample.Dump), filepath.Join(dir, sample.Export)),
		step("What is in the store?", "stats", "--format", "table"),
		step("Run a query from the bank; stemma query --list shows them all.", "query", "--name", "resources-by-type", "--format", "table"),
		step("Find a resource by its DOI.", "query", "--name", "resource-by-doi", "--bind", "doi=10.5555/stemma.1", "--format", "table"),
		step("Which resources may be duplicates?", "query", "--name", "shared-identifiers", "--format", "table"),
		step("Ask anything in SPARQL. The path climbs from an article to its journal.", "query", "--format", "table",
			"SELECT ?article ?journal { ?a a fabio:JournalArticle ; dcterms:title ?article ; frbr:partOf+ [ a fabio:Journal ; dcterms:title ?journal ] } ORDER BY ?article"),
		step("What became of these ids? One was merged twice, one deleted, one is live and one never existed.",
			"merges", "resolve", "omid:br/0607", "omid:br/0608", "omid:br/0601", "omid:br/06099", "--format", "table"),
		step("All merges, with chains collapsed.", "merges", "list", "--format", "table"),
		step("How did a resource come to be as it is?", "history", "omid:br/0601", "--format", "table"),
		step("Ask any query as of any date.", "query", "--at", "2023-01-01", "--format", "table", "SELECT ?br ?title { ?br dcterms:title ?title } ORDER BY ?br"),
		step("Or see each answer that it has had.", "timeline", "--format", "table", "SELECT (COUNT(*) AS ?articles) { ?br a fabio:JournalArticle }"),
		step("What is amiss in the provenance?", "audit", "--totals", "--format", "table"),
		step("Check a file before depositing it.", "meta", "validate", filepath.Join(dir, sample.Deposit), "--format", "table"),
		step("Replace the merged ids in it.", "merges", "rewrite", filepath.Join(dir, sample.Deposit), "--format", "csv"),
		step("Now load Meta's CSV dump and an OpenAlex snapshot, keeping only the records that Meta needs.",
			"load", filepath.Join(dir, sample.CSVDump), filepath.Join(dir, sample.OpenAlex), "--needed-only"),
		step("Map one to the other.", "map", "--out", filepath.Join(dir, "tables"), "--format", "table"),
		step("Why did a resource hit several records?", "multimapped", "--rows", "--format", "table"),
		step("Why did others hit none?", "unmapped", "--rows", "--format", "table"),
		step("Every derived fact has its evidence.", "why", "omid:br/0601", "category"),
		step("And what a rule derived can be withdrawn,", "undo", "unmapped"),
		step("or derived again.", "unmapped", "--shares", "--format", "table"),
	}, compareDemo(dir), propagateDemo(dir), bkDemo(dir), []demoStep{
		step("Change the store with SPARQL Update.", "update", "INSERT DATA { GRAPH br: { br:0602 cito:cites br:0601 } }"),
		step("Get a graph back.", "query", "--format", "turtle", "DESCRIBE br:0602"),
		step("Check the store.", "verify"),
		step("Put all results on one page, to open in a browser or send to a colleague.", "report", "-o", filepath.Join(dir, "report.html")),
	})
}

func (c *demoCmd) Run(s *session) error {
	if err := sample.Write(c.Out); err != nil {
		return err
	}
	store := filepath.Join(c.Out, "stemma.db")
	// Only a store that an earlier demo made is replaced.
	marker := filepath.Join(store, "demo")
	if _, err := os.Stat(marker); err == nil {
		err = os.RemoveAll(store)
		if err != nil {
			return err
		}
	} else if _, err := os.Stat(store); err == nil {
		return fmt.Errorf("%s is not the demo's own store; choose another folder with --out", store)
	}
	say := func(format string, args ...any) error {
		_, err := fmt.Fprintf(s.out, format, args...)
		return err
	}
	err := say("# The sample in %s is invented, but has the formats of an OpenCitations Meta dump.\n$ export STEMMA_STORE=%s\n", c.Out, quoted(store))
	for _, step := range demoSteps(c.Out) {
		if err == nil {
			err = say("\n# %s\n$ stemma %s\n", step.comment, quoted(step.args...))
		}
		if err == nil {
			err = run(s.ctx, append([]string{"--store", store}, step.args...), streams{s.in, s.out, s.out})
		}
		if errors.Is(err, errFound) {
			err = nil
		}
		if _, missing := os.Stat(store); missing == nil {
			err = errors.Join(err, os.WriteFile(marker, nil, 0o666))
		}
	}
	if err != nil {
		return err
	}
	return say("\n# The store is yours to explore, in the browser or at a prompt:\n$ stemma serve --store %s\n$ stemma shell --store %[1]s\n", quoted(store))
}

var plainWord = regexp.MustCompile(`^[\w./:=,+-]+$`)

// quoted writes arguments as a shell takes them.
func quoted(args ...string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		if words[i] = arg; !plainWord.MatchString(arg) {
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

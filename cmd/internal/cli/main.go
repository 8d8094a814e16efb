// Package cli is the command line: a file for each command, and what they share.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders"
)

// The exit statuses.
const (
	exitDone = iota
	exitFailed
	exitUsage
	exitFound
)

type commands struct {
	globals
	Version kong.VersionFlag `help:"Show the version."`

	Demo        demoCmd        `cmd:"" help:"Write a small invented sample, load it, and show each command on it." example:"stemma demo --out stemma-demo"`
	Load        loadCmd        `cmd:"" help:"Load files, folders and nested archives, all or nothing." example:"stemma load meta-dump.7z"`
	Query       queryCmd       `cmd:"" help:"Answer a SPARQL query." example:"stemma query 'SELECT ?title { br:0601 dcterms:title ?title }'\nstemma query --name resource-by-doi --bind doi=10.5555/stemma.1"`
	Update      updateCmd      `cmd:"" help:"Apply a SPARQL update, all or nothing." example:"stemma update 'DROP GRAPH <https://w3id.org/oc/meta/re/>'"`
	Shell       shellCmd       `cmd:"" help:"Ask queries at a prompt, with history and completion." example:"stemma shell"`
	Merges      mergesCmd      `cmd:"" help:"Tell what became of merged OpenCitations Meta entities." example:"stemma merges resolve omid:br/0607"`
	History     historyCmd     `cmd:"" help:"Show every version of Meta entities." example:"stemma history omid:br/0601\nstemma history omid:br/0601 --at 2023-01-01 --related --format json"`
	Diff        diffCmd        `cmd:"" help:"Show what changed in an entity between two times." example:"stemma diff omid:br/0601 --from 2022-08-01 --to 2024-01-01"`
	Timeline    timelineCmd    `cmd:"" help:"Give the answer to a SELECT at each time that it changed." example:"stemma timeline 'SELECT ?title { br:0601 dcterms:title ?title }'"`
	Changes     changesCmd     `cmd:"" help:"List what happened to the entities that a query selects." example:"stemma changes 'SELECT * { ?br a fabio:JournalArticle }' --from 2023-01-01 --predicate dcterms:title"`
	Audit       auditCmd       `cmd:"" help:"List the defects in provenance." example:"stemma audit --ignore time-without-zone -o defects.csv"`
	Meta        metaCmd        `cmd:"" help:"Check and make files for OpenCitations Meta." example:"stemma meta validate deposit.csv"`
	Map         mapCmd         `cmd:"" help:"Link Meta's resources to OpenAlex records through their PIDs." example:"stemma load meta-csv.zip openalex/data --needed-only\nstemma map --out tables"`
	Multimapped multimappedCmd `cmd:"" help:"Classify the resources that hit several OpenAlex records." example:"stemma multimapped --rows -o categories.csv"`
	Unmapped    unmappedCmd    `cmd:"" help:"Count the resources that hit none by their primary source, and say why." example:"stemma unmapped --shares"`
	Propagate   propagateCmd   `cmd:"" help:"Run OpenAIRE's propagation rules, or your own, and keep what they add." example:"stemma load openaire-dump/ --needed-only\nstemma propagate --config settings.yaml\nstemma propagate --rule country --dry-run --rows"`
	BK          bkCmd          `cmd:"" name:"bk" help:"Give catalogue records BK classes from their RVK classes." example:"stemma load bk-concepts.ndjson bk2ppn.csv mappings.ndjson titles.pp\nstemma bk enrich --policy concordances --trust-concordance any -o titles.patch"`
	Compare     compareCmd     `cmd:"" help:"Score and grade pairs of bibliographic records on title, publisher and date." example:"stemma compare ours.mrc theirs.xml -o results.csv\nstemma compare --pairs pairs.ndjson --analysis 'Titre 90'\nstemma compare --mapped --format table"`
	Why         whyCmd         `cmd:"" help:"Show the evidence for derived facts." example:"stemma why omid:br/0601 mappedTo W11"`
	Undo        undoCmd        `cmd:"" help:"Drop what a rule has derived." example:"stemma undo map"`
	Serve       serveCmd       `cmd:"" help:"Serve a SPARQL endpoint and a workbench for the browser." example:"stemma serve\ncurl http://127.0.0.1:7878/sparql --data-urlencode 'query=ASK { ?s ?p ?o }'"`
	Report      reportCmd      `cmd:"" help:"Write all results as one HTML file, with charts." example:"stemma report -o report.html"`
	Stats       statsCmd       `cmd:"" help:"Show the size of the store and what was loaded when." example:"stemma stats --format json"`
	Export      exportCmd      `cmd:"" help:"Write the store, or some graphs, as RDF." example:"stemma export -o meta.nq.gz"`
	Push        pushCmd        `cmd:"" help:"Copy the store, or some graphs, into a SPARQL server." example:"stemma push http://localhost:8890/sparql"`
	Verify      verifyCmd      `cmd:"" help:"Check every checksum and index of the store." example:"stemma verify"`

	Completion completionCmd `cmd:"" help:"Write the script that completes commands and flags in a shell." example:"stemma completion bash -o stemma.bash"`
}

// usageError is a fault in how a command was called.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errFound ends a checking command that has found something, and has said what.
var errFound = errors.New("found something")

var errInterrupted = errors.New("interrupted")

// Main runs a command line and returns its exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	// A closed pipe must not end the process before its scratch files are gone.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	err := run(ctx, args, streams{stdin, stdout, stderr})
	if err == nil || errors.Is(err, syscall.EPIPE) && isStdout(err) {
		return exitDone
	}
	if errors.Is(err, errFound) {
		return exitFound
	}
	_, _ = fmt.Fprintln(stderr, "stemma:", output.Printable(advise(err).Error()))
	if _, ok := errors.AsType[usageError](err); ok {
		return exitUsage
	}
	return exitFailed
}

func isStdout(err error) bool {
	failed, ok := errors.AsType[*os.PathError](err)
	return ok && failed.Path == os.Stdout.Name()
}

func run(ctx context.Context, args []string, std streams) error {
	var (
		root   commands
		helped bool
	)
	parser, err := kong.New(&root,
		kong.Name("stemma"),
		kong.Description("Load scholarly metadata dumps into an embedded quad store, and analyse them as a graph."),
		kong.Vars{"kinds": strings.Join(loaders.Kinds(), ", "), "version": version()},
		kong.Writers(std.out, std.err), kong.Help(printHelp), kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Exit(func(int) { helped = true }),
	)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == completeWord {
		return printCompletions(std.out, parser.Model.Node, args[1:])
	}
	parsed, err := parser.Parse(args)
	if helped {
		return nil
	} else if err != nil {
		return usagef("%w; see stemma --help", err)
	}
	limitGarbage(int64(root.Memory))
	s := &session{globals: root.globals, streams: std, ctx: ctx}
	do := func() error {
		err := parsed.Run(s)
		return s.suspicion.explain(err)
	}
	if parsed.Command() == "shell" {
		err = do()
	} else {
		err = s.limited(do)
	}
	if closing := s.close(); closing != nil && errors.Is(err, errFound) {
		return closing
	} else if closing != nil {
		return errors.Join(err, closing)
	}
	return err
}

// limitGarbage makes garbage count against the budget. Within that there is no point in collecting often.
func limitGarbage(budget int64) {
	// A small budget needs a margin for the program itself, and a large one has room for it.
	debug.SetMemoryLimit(max(min(budget+128<<20, 896<<20), budget/8*7))
	debug.SetGCPercent(400)
}

func printHelp(options kong.HelpOptions, ctx *kong.Context) error {
	if err := kong.DefaultHelpPrinter(options, ctx); err != nil {
		return err
	}
	example := "stemma demo"
	if command := ctx.Selected(); command != nil {
		example = command.Tag.Get("example")
	}
	_, err := fmt.Fprintf(ctx.Stdout, "\nExample:\n  %s\n", strings.ReplaceAll(example, "\n", "\n  "))
	return err
}

// Package cli is the command line. It has one file for each command, which reads the flags, calls a library and
// writes the result. Package session opens the sources and outputs, and package analyses adds its own commands.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

// root has the flags that may stand before or after any command.
type root struct {
	session.Flags
	Version kong.VersionFlag
}

func (root) Describe() command.Help {
	return command.Help{
		Summary:  "Load scholarly metadata dumps into an embedded quad store, and analyse them as a graph.",
		Examples: []string{"stemma demo"},
		Flags:    command.Flags{"version": "Show the version."},
	}
}

// commands returns new values of all commands, in the order of the help.
func commands(all analysis.List) []command.Command {
	before := []command.Command{
		{Name: "demo", Value: &demoCmd{}},
		{Name: "load", Value: &loadCmd{}},
		{Name: "status", Value: &statusCmd{}},
		{Name: "show", Value: &showCmd{}},
		{Name: "search", Value: &searchCmd{}},
		{Name: "query", Value: &queryCmd{}},
		{Name: "update", Value: &updateCmd{}},
		{Name: "shell", Value: &shellCmd{}},
		{Name: "merges", Value: &mergesCmd{}},
		{Name: "history", Value: &historyCmd{}},
		{Name: "diff", Value: &diffCmd{}},
		{Name: "timeline", Value: &timelineCmd{}},
		{Name: "changes", Value: &changesCmd{}},
		{Name: "audit", Value: &auditCmd{}},
		{Name: "meta", Value: &metaCmd{}},
	}
	after := []command.Command{
		{Name: "review", Value: &reviewCmd{}},
		{Name: "why", Value: &whyCmd{}},
		{Name: "undo", Value: &undoCmd{}},
		{Name: "unload", Value: &unloadCmd{}},
		{Name: "index", Value: &indexCmd{}},
		{Name: "serve", Value: &serveCmd{}},
		{Name: "report", Value: &reportCmd{}},
		{Name: "stats", Value: &statsCmd{}},
		{Name: "export", Value: &exportCmd{}},
		{Name: "push", Value: &pushCmd{}},
		{Name: "verify", Value: &verifyCmd{}},
		{Name: "completion", Value: &completionCmd{}},
		{Name: "help", Value: &helpCmd{}},
		{Name: "version", Value: &versionCmd{}},
	}
	return slices.Concat(before, all.Commands(), after)
}

// Main runs a command line and returns its exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	// A closed pipe must not end the process before its scratch files are gone.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	err := run(ctx, analyses.All(), args, session.Streams{In: stdin, Out: stdout, Err: stderr})
	if err != nil && !errors.Is(err, session.ErrFound) {
		_, _ = fmt.Fprintln(stderr, "stemma:", output.Printable(session.Advise(err).Error()))
	}
	return session.Status(err)
}

// interactive is a command that takes its work from the user bit by bit, and calls Session.Run for each bit.
type interactive interface{ isInteractive() }

// folderWriter is a command for which -o may name a folder.
type folderWriter interface{ writesFolder(session.Flags) bool }

// run runs a command line in a session of its own.
func run(ctx context.Context, all analysis.List, args []string, streams session.Streams) error {
	var flags root
	isAnswered := false // by --help or --version
	parser, err := newParser(&flags, all, streams, func() { isAnswered = true })
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	if args[0] == completeWord {
		return printCompletions(streams.Out, parser.Model.Node, all, args[1:])
	}
	parsed, err := parser.Parse(args)
	if isAnswered || session.IsClosedPipe(err) {
		return nil
	}
	if err != nil {
		return session.Usagef("%w; see stemma --help", err)
	}
	limitGarbage(int64(flags.Memory))
	s := session.New(ctx, flags.Flags, streams)
	s.Command = commandName(parsed.Selected())
	s.CommandLine = commandLine(parser.Model.Node, args)
	if writer, ok := parsed.Selected().Target.Addr().Interface().(folderWriter); ok {
		s.OutputIsFolder = writer.writesFolder(s.Flags)
	}
	work := func() error { return parsed.Run(s, all) }
	if _, ok := parsed.Selected().Target.Addr().Interface().(interactive); ok {
		s.IsInteractive = true
		return s.Close(work())
	}
	return s.Close(s.Run(work))
}

// newParser returns the parser of the whole command line. It calls answered where a program would exit.
func newParser(flags *root, all analysis.List, streams session.Streams, answered func()) (*kong.Kong, error) {
	return command.NewParser(flags, commands(all),
		kong.Name("stemma"),
		kong.Vars{"version": version()},
		kong.Writers(streams.Out, streams.Err),
		kong.Exit(func(int) { answered() }),
	)
}

// limitGarbage makes garbage count against the budget. Within that there is no point in collecting often.
func limitGarbage(budget int64) {
	// A small budget needs a margin for the program itself, and a large one has room for it. The runtime does not count
	// the program's code, which takes the rest of the 128 MiB that the manual allows.
	withMargin := min(budget+80<<20, 896<<20)
	debug.SetMemoryLimit(max(withMargin, budget/8*7))
	debug.SetGCPercent(400)
}

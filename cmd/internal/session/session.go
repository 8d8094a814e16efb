// Package session is one run of a command: it opens the sources and the outputs that the flags name, shows warnings,
// and keeps the exit status true.
//
// A command does its work inside Session.Run, which holds it to this order:
//
//  1. Outputs are checked: that they can be written, and that none is an input, the store or another output.
//  2. The work is done. Files are written under temporary names, and what an analysis derives is held back.
//  3. The files are synced.
//  4. The store commits.
//  5. The files are renamed into place.
//
// A failure up to step 4 leaves everything as it was, and only such a failure gives status 1. For this to hold, a
// command reads and writes files through the Session and in no other way, or tells it of them with WillRead.
package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

// Streams are standard input, output and error.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Session is one run of a command. Warn may be called from any goroutine, and the rest from one at a time.
type Session struct {
	Flags
	Streams
	// NeededOnly is load's flag of that name, for the throw-away store.
	NeededOnly bool
	// MapsOnly says that the throw-away store of --data serves one mapping and nothing else. See Joined.
	MapsOnly bool
	// OutputIsFolder says that -o names a folder, which the command claims by itself.
	OutputIsFolder bool
	// Serves says that the command outlasts changes to the store: each of its requests is to see the newest state,
	// and the store may be empty. For any other command the store stays as it was when it was first read.
	Serves bool
	// IsInteractive says that there are many Runs, each of which is to see the newest state.
	IsInteractive bool
	// Command is the name of the command, such as "stemma bk enrich", and CommandLine that with its own flags.
	Command, CommandLine string

	ctx      context.Context
	warnings warningPrinter
	toldOnce sync.Map // of warning.Warning
	pasted   pastingFault
	sending  sync.Mutex // held while a message is written

	store      *graph.Store                 // the store of --store, while it is open
	pinned     *graph.Store                 // its fixed state, while it is only read
	throwAways map[string]*graph.Store      // by the names that ThrowAway was given
	clusters   map[string]*queries.Endpoint // by scheme, host and port
	joined     *loaders.PIDJoin
	scratch    *scratchFolder // nil until it is needed
	scratchDir string         // its path
	// restoreTempDir is set while --scratch is in force.
	restoreTempDir func() error

	// changed says that something outside this process has been changed, in any Run.
	changed bool
	current runState
}

// runState is what a Session knows of the Run in progress.
type runState struct {
	inputs  []input
	claims  []claim
	pending []output.Pending
	// finished is how many of pending are written and synced.
	finished int
	// newFolders were made for outputs, the deepest last.
	newFolders []string
	// committed says that the whole change to the store or the server has been made.
	committed bool
	// needsWholeOutput makes a closed pipe a failure.
	needsWholeOutput bool
}

// New starts a session, which Close must end. All warnings in its Context go to standard error.
func New(ctx context.Context, flags Flags, streams Streams) *Session {
	s := &Session{Flags: flags, Streams: streams}
	s.warnings.limit = warningsPerCause
	s.ctx = warning.WithHandler(ctx, s.showWarning)
	return s
}

// Context returns the context for the work. During Run it ends at Ctrl-C and after --timeout.
func (s *Session) Context() context.Context { return s.ctx }

// Run does a command's work in the order that the package describes. The shell calls it once for each statement.
// Afterwards the store of --store is closed, so that another process can write to it.
func (s *Session) Run(work func() error) error {
	// Ctrl-C ends the work, and lets the session clear up. A second one ends the process at once.
	interruptible, stop := signal.NotifyContext(s.ctx, os.Interrupt)
	defer stop()
	context.AfterFunc(interruptible, stop)

	s.current = runState{}
	outcome := s.settle(s.limited(interruptible, func() error {
		if err := s.useScratchFlag(); err != nil {
			return err
		}
		if err := s.checkFlagFiles(); err != nil {
			return err
		}
		return s.pasted.explain(work())
	}))
	s.tidy(s.Release())
	s.tellWarningCounts()
	return outcome
}

// limited runs work under --timeout, and words the error of work that was cut short.
func (s *Session) limited(interruptible context.Context, work func() error) error {
	outer := s.ctx
	defer func() { s.ctx = outer }()
	s.ctx = interruptible
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		s.ctx, cancel = context.WithTimeout(interruptible, s.Timeout)
		defer cancel()
	}
	switch err := work(); {
	case errors.Is(err, queries.ErrOutcomeUnknown):
		return err
	case errors.Is(err, loaders.ErrResumable) && interruptible.Err() != nil:
		return fmt.Errorf("%w; %w", ErrInterrupted, loaders.ErrResumable)
	case err != nil && interruptible.Err() != nil:
		return ErrInterrupted
	case err != nil && s.ctx.Err() != nil:
		return fmt.Errorf("gave up after %v; raise --timeout, or leave it out", s.Timeout)
	default:
		return err
	}
}

// Close removes the throw-away stores, and ends the sessions on clusters.
// It takes the outcome of the command, and returns the error for Status.
func (s *Session) Close(outcome error) error {
	s.tidy(s.Release())
	s.closeClusters()
	for _, store := range s.throwAways {
		s.tidy(store.Close())
	}
	if s.joined != nil {
		s.joined.Close()
	}
	s.removeScratch()
	mayHaveChanged := s.changed || errors.Is(outcome, queries.ErrOutcomeUnknown)
	if mayHaveChanged && outcome != nil && !errors.Is(outcome, ErrFound) {
		return partlyDoneError{outcome}
	}
	return outcome
}

// tidy takes the error of closing or removing something. The result stands, so that is only a warning.
func (s *Session) tidy(err error) {
	if err != nil {
		s.Warn("tidying up", "could not tidy up: %v", err)
	}
}

// Tell writes a line of a summary to standard error, unless --quiet is given.
func (s *Session) Tell(format string, args ...any) {
	if !s.Quiet {
		s.printLine(fmt.Sprintf(format, args...))
	}
}

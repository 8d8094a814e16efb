package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/provenance"
)

type streams struct {
	in       io.Reader
	out, err io.Writer
}

// session is one run of a command.
type session struct {
	globals
	streams
	ctx context.Context

	stored    *graph.Store            // the store of --store, while it is open
	temporary map[string]*graph.Store // throw-away stores, by the flag that fills them
	scratch   string
	// neededOnly is load's flag of that name, for the throw-away store.
	neededOnly bool
	// mayBeEmpty lets a store without quads be read.
	mayBeEmpty bool
	suspicion  suspicion
	// finally are the last words of a command.
	finally []func()
}

// limited runs do under --timeout, until Ctrl-C. A second Ctrl-C ends the process at once.
func (s *session) limited(do func() error) error {
	outer := s.ctx
	defer func() { s.ctx = outer }()
	ctx, stop := signal.NotifyContext(outer, os.Interrupt)
	defer stop()
	context.AfterFunc(ctx, stop)
	s.ctx = ctx
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		s.ctx, cancel = context.WithTimeout(ctx, s.Timeout)
		defer cancel()
	}
	switch err := do(); {
	case errors.Is(err, loaders.ErrResumable) && ctx.Err() != nil:
		return fmt.Errorf("%w; %w", errInterrupted, loaders.ErrResumable)
	case err != nil && ctx.Err() != nil:
		return errInterrupted
	case err != nil && s.ctx.Err() != nil:
		return fmt.Errorf("gave up after %v; raise --timeout, or leave it out", s.Timeout)
	default:
		return err
	}
}

func (s *session) close() error {
	for _, say := range s.finally {
		say()
	}
	err := s.release()
	for _, store := range s.temporary {
		err = errors.Join(err, store.Close())
	}
	if s.scratch != "" {
		err = errors.Join(err, os.RemoveAll(s.scratch))
	}
	return err
}

// advise adds what to do about an error of the libraries.
func advise(err error) error {
	switch {
	case errors.Is(err, graph.ErrNoStore):
		return fmt.Errorf("%w; make one with stemma load PATH, or name one with --store", err)
	case errors.Is(err, graph.ErrCorrupt):
		return fmt.Errorf("%w; restore it from a copy, or load the dumps into a new store", err)
	case errors.Is(err, provenance.ErrNoProvenance):
		return fmt.Errorf(
			"%w here; load the prov/se.zip files of the Meta dump, or name them with --provenance-dir or --provenance-endpoint",
			err,
		)
	}
	return err
}

// warn writes a line to standard error.
func (s *session) warn(format string, args ...any) {
	_, _ = fmt.Fprintln(s.err, output.Printable("warning: "+fmt.Sprintf(format, args...)))
}

// tell writes a line of a summary.
func (s *session) tell(format string, args ...any) {
	if !s.Quiet {
		_, _ = fmt.Fprintln(s.err, output.Printable(fmt.Sprintf(format, args...)))
	}
}

package session

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
)

// The exit statuses.
const (
	StatusDone = iota
	// StatusFailed promises that nothing has changed.
	StatusFailed
	StatusUsage
	StatusFound
	// StatusPartlyDone is a failure after a change that cannot be taken back, such as the first batch of a push.
	StatusPartlyDone
)

// ErrFound ends a checking command that has found something, and has said what. Its files are kept.
var ErrFound = errors.New("found something")

// ErrInterrupted is the error of work that a signal has ended.
var ErrInterrupted = errors.New("interrupted")

var errClosedPipe = errors.New("standard output was closed before the result was complete; write it to a file with -o")

type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Usage marks an error as a fault in how the command was called.
func Usage(err error) error { return usageError{err} }

// Usagef is Usage for a new error.
func Usagef(format string, args ...any) error { return Usage(fmt.Errorf(format, args...)) }

type partlyDoneError struct{ error }

func (e partlyDoneError) Unwrap() error { return e.error }

// Status returns the exit status for the error that Close has returned.
func Status(err error) int {
	_, isPartlyDone := errors.AsType[partlyDoneError](err)
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return StatusDone
	case isPartlyDone:
		return StatusPartlyDone
	case errors.Is(err, ErrFound):
		return StatusFound
	case isUsage:
		return StatusUsage
	}
	return StatusFailed
}

// Advise adds what to do about an error of the libraries.
func Advise(err error) error {
	switch {
	case errors.Is(err, graph.ErrNoStore):
		return fmt.Errorf("%w; make one with stemma load PATH, or name one with --store", err)
	case errors.Is(err, graph.ErrCorrupt):
		return fmt.Errorf("%w; restore it from a copy, or load the dumps into a new store", err)
	case errors.Is(err, provenance.ErrNoProvenance):
		return fmt.Errorf("%w here; load the prov/se.zip files of the Meta dump, "+
			"or name them with --provenance-dir or --provenance-endpoint", err)
	}
	return err
}

// NeedsWholeOutput says that the command is a check or a rule: if its reader goes away, it has not done its job.
// For any other command a closed pipe means that the reader has seen enough.
func (s *Session) NeedsWholeOutput() { s.current.needsWholeOutput = true }

// Changed records a change that cannot be taken back, and that is only a part of the work.
func (s *Session) Changed() { s.changed = true }

// Committed records that the whole change has been made. What is left to do can only be to report on it.
func (s *Session) Committed() {
	s.Changed()
	s.current.committed = true
}

// settle takes the outcome of the work, publishes or discards the files, and returns the outcome of the Run.
func (s *Session) settle(outcome error) error {
	defer s.discardFiles()
	if outcome == nil || errors.Is(outcome, ErrFound) {
		err := s.finishFiles()
		if err == nil {
			return cmp.Or(s.publishFiles(), outcome)
		}
		outcome = err
	}
	hasOtherFiles := !s.ToFile() && len(s.current.pending) > 0
	switch {
	case s.current.committed:
		s.Warn("lost report", "the change is made, but its report could not be written: %v", outcome)
		return nil
	case !IsClosedPipe(outcome):
		return outcome
	case s.current.needsWholeOutput || hasOtherFiles:
		return errClosedPipe
	}
	return nil
}

// IsClosedPipe reports whether an error means that the reader of standard output has gone.
func IsClosedPipe(err error) bool {
	failed, ok := errors.AsType[*os.PathError](err)
	return ok && failed.Path == os.Stdout.Name() && errors.Is(failed, syscall.EPIPE)
}

func (s *Session) finishFiles() error {
	for _, files := range s.current.pending[s.current.finished:] {
		if err := files.Finish(); err != nil {
			return err
		}
		s.current.finished++
	}
	return nil
}

func (s *Session) publishFiles() error {
	for _, files := range s.current.pending {
		if err := files.Publish(); err != nil {
			return err
		}
		s.Changed()
		s.current.newFolders = nil
	}
	return nil
}

func (s *Session) discardFiles() {
	for _, files := range s.current.pending {
		files.Discard()
	}
	for _, folder := range slices.Backward(s.current.newFolders) {
		_ = os.Remove(folder) // it stays if it is not empty
	}
}

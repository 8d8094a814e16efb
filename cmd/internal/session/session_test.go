package session

import (
	"errors"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// runIn runs work in a new session, and returns the exit status and standard error.
func runIn(t *testing.T, flags Flags, work func(*Session) error) (status int, messages string) {
	var stderr strings.Builder
	s := New(t.Context(), flags, Streams{Out: io.Discard, Err: &stderr})
	err := s.Close(s.Run(func() error { return work(s) }))
	return Status(err), stderr.String()
}

func TestFloodOfWarningsHidesNoOther(t *testing.T) {
	_, messages := runIn(t, Flags{Quiet: true}, func(s *Session) error {
		for i := range 1200 {
			warning.Report(s.Context(), "common", "common %d", i)
		}
		warning.Report(s.Context(), "rare", "the rare one")
		return nil
	})
	want := "warning: common 99\nwarning: further warnings of the kind \"common\" are only counted\n" +
		"warning: the rare one\n1,201 warnings (common: 1,200, rare: 1)\n"
	if !strings.HasSuffix(messages, want) {
		t.Errorf("the messages end in %q", messages[max(0, len(messages)-len(want)):])
	}
}

// failing is an output that fails at one of its steps.
type failing struct{ finish, publish error }

func (f failing) Finish() error  { return f.finish }
func (f failing) Publish() error { return f.publish }
func (failing) Discard()         {}

func TestStatusSaysWhetherAnythingChanged(t *testing.T) {
	fault := errors.New("fault")
	closedPipe := &os.PathError{Op: "write", Path: os.Stdout.Name(), Err: syscall.EPIPE}
	nothing := func(*Session) {}
	hold := func(files failing) func(*Session) { return func(s *Session) { s.Hold(files) } }
	for name, c := range map[string]struct {
		step      func(*Session)
		outcome   error
		status    int
		isWritten bool
	}{
		"success":                     {nothing, nil, StatusDone, true},
		"a finding":                   {nothing, ErrFound, StatusFound, true},
		"a failure":                   {nothing, fault, StatusFailed, false},
		"a closed pipe in a check":    {(*Session).NeedsWholeOutput, closedPipe, StatusFailed, false},
		"another file is not synced":  {hold(failing{finish: fault}), nil, StatusFailed, false},
		"another file is not renamed": {hold(failing{publish: fault}), nil, StatusPartlyDone, true},
		"a failure after a part":      {(*Session).Changed, fault, StatusPartlyDone, false},
		"a failure after the commit":  {(*Session).Committed, fault, StatusDone, false},
	} {
		dir := t.TempDir()
		path := Write(t, dir, "result.txt", []byte("old"))
		status, _ := runIn(t, Flags{Output: path}, func(s *Session) error {
			Check(t, s.Print("new"))
			c.step(s)
			return c.outcome
		})
		isWritten := string(Must(os.ReadFile(path))) == "new"
		if files := Must(os.ReadDir(dir)); status != c.status || isWritten != c.isWritten || len(files) != 1 {
			t.Errorf("%s: status %d, written %v, files %v", name, status, isWritten, files)
		}
	}
}

func TestWarningsOfALoadAreCountedOnce(t *testing.T) {
	_, messages := runIn(t, Flags{}, func(s *Session) error {
		for range 3 {
			s.Warn("bad date", "a bad date")
		}
		s.TellSkipped(loaders.Summary{
			Skipped: 2, SkippedBy: map[string]int64{"bad date": 2},
			Warnings: 1, WarningsBy: map[string]int64{"bad date": 1},
		})
		return nil
	})
	if !strings.HasSuffix(messages, "skipped 2 bad records (bad date: 2)\n1 warning (bad date: 1)\n") {
		t.Errorf("got %q", messages)
	}
}

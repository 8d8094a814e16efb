package session

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gofrs/flock"
)

const (
	scratchPrefix = "stemma-scratch-"
	// scratchLock is locked by the process that a scratch folder belongs to. The system unlocks it if that is killed.
	// Its name is that by which a load knows to pass over a folder, which may lie among its input.
	scratchLock = "stemma.lock"
)

// scratchFolder is a folder that belongs to one session.
type scratchFolder struct {
	path string
	lock *flock.Flock
}

// newScratchFolder makes a folder in parent, and removes those that killed processes have left there.
func newScratchFolder(parent string) (*scratchFolder, error) {
	removeAbandoned(parent)
	path, err := os.MkdirTemp(parent, scratchPrefix)
	if err != nil {
		return nil, err
	}
	// The lock gets its name only once it is held, or another process could take the folder for abandoned. Where
	// locks or the renaming of open files do not work, the folder has none, and stays after a kill.
	lock := flock.New(filepath.Join(path, "new-"+scratchLock))
	if isHeld, _ := lock.TryLock(); isHeld {
		_ = os.Rename(lock.Path(), filepath.Join(path, scratchLock))
	}
	return &scratchFolder{path, lock}, nil
}

// removeAbandoned reports no error, because the folders may be another user's.
func removeAbandoned(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix) {
			continue
		}
		path := filepath.Join(parent, entry.Name())
		lock := flock.New(filepath.Join(path, scratchLock), flock.SetFlag(os.O_RDWR))
		isAbandoned, _ := lock.TryLock()
		_ = lock.Close()
		if isAbandoned {
			_ = os.RemoveAll(path)
		}
	}
}

func (f *scratchFolder) remove() error { return errors.Join(f.lock.Close(), os.RemoveAll(f.path)) }

// makeScratchDir sets scratchDir, unless it is set.
func (s *Session) makeScratchDir() (err error) {
	if s.scratch != nil {
		return nil
	}
	if s.scratch, err = newScratchFolder(cmp.Or(s.Scratch, os.TempDir())); err != nil {
		return err
	}
	s.scratchDir = s.scratch.path
	return nil
}

// useScratchFlag makes a folder under --scratch the temporary folder of the process until the session ends. So the flag
// holds for all that spills to disk, in any package or library.
func (s *Session) useScratchFlag() (err error) {
	if s.Scratch == "" || s.restoreTempDir != nil {
		return nil
	}
	s.Scratch, err = filepath.Abs(s.Scratch)
	if err == nil {
		err = os.MkdirAll(s.Scratch, 0o777)
	}
	if err == nil {
		err = s.makeScratchDir()
	}
	if err != nil {
		return fmt.Errorf("--scratch needs a folder that can be written to: %w", err)
	}
	variable := "TMPDIR"
	if runtime.GOOS == "windows" {
		variable = "TMP"
	}
	before, wasSet := os.LookupEnv(variable)
	s.restoreTempDir = func() error {
		if wasSet {
			return os.Setenv(variable, before)
		}
		return os.Unsetenv(variable)
	}
	return os.Setenv(variable, s.scratchDir)
}

// removeScratch ends the session's use of scratch space.
func (s *Session) removeScratch() {
	if s.restoreTempDir != nil {
		s.tidy(s.restoreTempDir())
	}
	if s.scratch != nil {
		s.tidy(s.scratch.remove())
	}
}

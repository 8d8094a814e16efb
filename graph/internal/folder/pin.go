package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	// lockPatience lets a short command in another process finish.
	lockPatience = time.Second
	lockInterval = 20 * time.Millisecond
)

// Pin keeps the files of one state on the disk. It may be shared between goroutines.
type Pin struct {
	State State
	// Number counts the states of a store from 1. The state of a store of format 1 is 0.
	Number int64

	dir       string
	lock      *flock.Flock
	locked    fs.FileInfo // nil if there is no file to lock
	successor string      // the path that the next state will have
}

// PinNewest pins the state that the last commit left. Release it when done.
func PinNewest(dir string) (*Pin, error) {
	number, err := newestState(dir)
	if err != nil {
		return nil, err
	}
	deadline := time.Now().Add(lockPatience)
	for {
		pin := &Pin{Number: number, dir: dir, successor: statePath(dir, number+1)}
		lockErr := pin.tryLock()
		// The lock counts only if the state is still the newest after it was taken. So an older
		// state never gains a reader, and once it is found without one, it is safe to remove.
		number, err = newestState(dir)
		switch {
		case err != nil:
			return nil, errors.Join(err, pin.Release())
		case number != pin.Number:
			_ = pin.Release() // nothing was read
		case lockErr == nil:
			return pin.read()
		case errors.Is(lockErr, ErrInUse) && time.Now().Before(deadline):
			time.Sleep(lockInterval)
		default:
			return nil, lockErr
		}
	}
}

// stateLock returns the lock by which a state is pinned.
func stateLock(dir string, number int64) *flock.Flock {
	path := statePath(dir, number)
	if number == 0 {
		path = filepath.Join(dir, format1LockFile)
	}
	return flock.New(path, flock.SetFlag(os.O_RDONLY))
}

func (p *Pin) tryLock() error {
	p.lock = stateLock(p.dir, p.Number)
	if p.Number == 0 {
		err := ensureFile(p.lock.Path())
		if err != nil {
			return nil //nolint:nilerr // a read-only copy without its empty files has no writer to keep out
		}
	}
	ok, err := p.lock.TryRLock()
	if err != nil {
		return fmt.Errorf("lock %s: %w", p.lock.Path(), err)
	}
	if !ok {
		return inUse(p.dir, "an older release of stemma")
	}
	p.locked, err = p.lock.Stat()
	if err != nil {
		return errors.Join(err, p.lock.Close())
	}
	return nil
}

// read fills in the state, or else releases the pin.
func (p *Pin) read() (*Pin, error) {
	var err error
	if p.Number == 0 {
		p.State, err = readFormat1(p.dir)
	} else {
		p.State, err = readState(p.dir, p.Number)
	}
	if err != nil {
		return nil, errors.Join(err, p.Release())
	}
	return p, nil
}

// Outdated reports whether the state has ceased to be the newest. It costs two calls of the system.
func (p *Pin) Outdated() bool {
	if p.locked != nil {
		// Someone may have deleted the whole store, and perhaps made another in its place.
		found, err := os.Stat(p.lock.Path())
		if err != nil || !os.SameFile(found, p.locked) {
			return true
		}
	}
	if !exists(p.successor) {
		return false
	}
	if p.Number > 0 {
		return true
	}
	// State 1 may be what is left of a migration that was cut short.
	format, _ := readFormat(p.dir)
	return format != 1
}

// Release gives the state up, and removes it if it is old and this was its last reader.
// Its tables must be closed first.
func (p *Pin) Release() error {
	err := p.lock.Close()
	RemoveOldStates(p.dir)
	return err
}

// ensureFile creates an empty file unless there is one.
func ensureFile(path string) error {
	if exists(path) {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	return file.Close()
}

func inUse(dir, writer string) error {
	return fmt.Errorf("%w: %s is writing to %s; let it finish or stop it, and try again", ErrInUse, writer, dir)
}

package graph

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// FormatVersion is the disk format that this package writes, and the newest that it reads.
const FormatVersion = 1

// What a store's directory holds. The lock file is made first and the format
// file last, so a directory with only the former is a creation that was cut
// short, and may be completed.
const (
	lockFile   = "stemma.lock"
	formatFile = "FORMAT"
	pebbleDir  = "pebble"
	scratchDir = "scratch"
	// checkpointDir holds the stages of a load that did not commit.
	checkpointDir = "checkpoint"

	formatLine = "stemma store format %d\n"
)

// lockPatience lets a short command in another process finish.
const lockPatience = time.Second

// creation says how much of the store Open made, until something is committed.
type creation int

const (
	createdNothing creation = iota
	createdFiles
	createdDirectory
)

func checkFormat(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file, but a store is a folder", dir)
	}
	data, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w in %s", ErrNoStore, dir)
	} else if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(data), formatLine, &version); err != nil || version < 1 {
		return fmt.Errorf("%w: %s in %s does not name a version", ErrFormat, formatFile, dir)
	}
	if version > FormatVersion {
		return fmt.Errorf("%w: %s has format %d, and this stemma reads up to format %d; use a newer stemma",
			ErrFormat, dir, version, FormatVersion)
	}
	return nil
}

func writeFormat(dir string) error {
	temp := filepath.Join(dir, scratchDir, formatFile)
	f, err := os.Create(temp)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, formatLine, FormatVersion)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(temp, filepath.Join(dir, formatFile))
}

// claim takes the store's lock: shared to read, exclusive to write.
func (s *Store) claim() error {
	err := checkFormat(s.dir)
	if s.opts.Write && errors.Is(err, ErrNoStore) {
		err = s.prepareDirectory()
	}
	if err != nil {
		return err
	}
	s.lock = flock.New(s.path(lockFile), flock.SetPermissions(0o666))
	try, holder := s.lock.TryRLockContext, "writing to"
	if s.opts.Write {
		try, holder = s.lock.TryLockContext, "reading or writing"
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	if _, err = try(ctx, 20*time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%w: another process is %s %s; try again when it has finished", ErrInUse, holder, s.dir)
	}
	return err
}

func (s *Store) prepareDirectory() error {
	entries, err := os.ReadDir(s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		s.created = createdDirectory
		return os.MkdirAll(s.dir, 0o777)
	}
	if _, missing := os.Stat(s.path(lockFile)); len(entries) > 0 && missing != nil {
		return fmt.Errorf("%s holds other files and is not a store; name a new or empty folder", s.dir)
	}
	return err
}

// remove undoes the creation of a store, but for a checkpoint, and releases its lock.
func (s *Store) remove() error {
	err := errors.Join(os.Remove(s.path(formatFile)), os.RemoveAll(s.path(pebbleDir)), s.lock.Close())
	if s.hasCheckpoint() {
		return err
	}
	err = errors.Join(err, os.Remove(s.path(lockFile)))
	if s.created == createdDirectory {
		err = errors.Join(err, os.Remove(s.dir))
	}
	return err
}

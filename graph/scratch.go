package graph

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// A writer keeps two folders in its work folder, which is the store's own unless Options.Scratch names another place.
const (
	// scratchDir holds the files of transactions, while a writer has the store open. New tables always wait in that of
	// the store's own folder, from which a commit takes them without copying.
	scratchDir = "scratch"
	// checkpointDir holds the stages of a load that did not commit.
	checkpointDir = "checkpoint"
)

// scratchNote is a file of the store that names Options.Scratch for as long as a work folder lies there. By it the next
// writer finds what one that was killed has left.
const scratchNote = "scratch.txt"

func (s *Store) workPath(name string) string { return filepath.Join(s.workDir, name) }

// workDirIn returns the store's work folder in a place, where "" is the store itself. The name follows from the store's
// path, so a copy of a store leaves the files of the original alone.
func (s *Store) workDirIn(place string) (string, error) {
	if place == "" {
		return s.dir, nil
	}
	path, err := filepath.Abs(s.dir)
	if err != nil {
		return "", err
	}
	path, err = filepath.EvalSymlinks(path)
	return filepath.Join(place, fmt.Sprintf("stemma-store-%.8x", sha256.Sum256([]byte(path)))), err
}

// openScratch removes the scratch files of earlier writers, and makes the folders for this one.
func (s *Store) openScratch() error {
	noted, err := os.ReadFile(s.path(scratchNote))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	workDir, err := s.workDirIn(string(noted))
	if err != nil {
		return err
	}
	s.workDir = workDir
	place := s.opts.Scratch
	if place != "" {
		if place, err = filepath.Abs(place); err != nil {
			return err
		}
	}
	// A checkpoint is used where it lies, unless the caller has chosen another place.
	stays := place == string(noted) || place == "" && s.hasCheckpoint()
	if !stays {
		if err := s.moveScratch(place); err != nil {
			return err
		}
	}
	if s.workDir != s.dir {
		if err := s.markWorkDir(); err != nil {
			return err
		}
	}
	for _, dir := range []string{s.path(scratchDir), s.workPath(scratchDir)} {
		if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o777)); err != nil {
			return err
		}
	}
	return nil
}

// moveScratch gives up the present work folder for an empty one in another place.
func (s *Store) moveScratch(place string) error {
	workDir, err := s.workDirIn(place)
	if err != nil {
		return err
	}
	// The old place may be gone or closed to this user, which must not keep anyone from writing to the store.
	_ = os.RemoveAll(s.workPath(checkpointDir))
	_ = s.closeScratch()
	s.workDir = workDir
	if place == "" {
		return nil
	}
	// Anything there is of an earlier store with this path.
	if err := os.RemoveAll(s.workDir); err != nil {
		return err
	}
	return os.WriteFile(s.path(scratchNote), []byte(place), 0o666)
}

// markWorkDir makes a work folder outside the store look like one to a load, among whose input it may lie.
func (s *Store) markWorkDir() error {
	if err := os.MkdirAll(s.workDir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(s.workPath("stemma.lock"), nil, 0o666)
}

// closeScratch removes all that the writer has made, except for a checkpoint.
func (s *Store) closeScratch() error {
	err := os.RemoveAll(s.path(scratchDir))
	switch {
	case s.workDir == s.dir:
		return err
	case s.hasCheckpoint():
		return errors.Join(err, os.RemoveAll(s.workPath(scratchDir)))
	}
	return errors.Join(err, os.RemoveAll(s.workDir), os.RemoveAll(s.path(scratchNote)))
}

// DiskSpace is the free space in bytes where a transaction writes.
type DiskSpace struct {
	Store, Scratch int64
	// Shared says that the two seem to be on one disk, so that what one takes the other lacks.
	Shared bool
}

// FreeSpace returns the disk space that is left for the transaction.
func (tx *Tx) FreeSpace() (DiskSpace, error) {
	if tx.store == nil {
		return DiskSpace{}, errTxDone
	}
	store, err := vfs.Default.GetDiskUsage(tx.store.dir)
	if err != nil {
		return DiskSpace{}, err
	}
	scratch, err := vfs.Default.GetDiskUsage(tx.dir)
	// Two disks may be of one size, but hardly also equally full.
	const slack = 256 << 20
	free := DiskSpace{Store: int64(store.AvailBytes), Scratch: int64(scratch.AvailBytes)}
	difference := max(free.Store-free.Scratch, free.Scratch-free.Store)
	free.Shared = store.TotalBytes == scratch.TotalBytes && difference < slack
	return free, err
}

// Package folder keeps the files of a store, so that any number of processes can read them while one writes.
//
// A store is a series of numbered states. A state is a file that names the table files which belong to it, and neither
// kind of file ever changes. The writer commits by giving the next state its name, so a reader sees all of a commit
// or nothing of it, however the writer ends.
//
//	FORMAT               the number of the disk format
//	states/STATE-000007  a state
//	pebble/000042.sst    a table, which may belong to many states
//	writer.lock          locked by the writer
//	writer.txt           says who the writer is
//	stemma.lock          marks the folder as a store, and is the lock of format 1
//
// A reader pins the newest state with a shared lock on its file. That needs no right to write, and the system
// releases it when the reader is killed. Whoever finds an older state without a lock removes it, with the tables
// that no other state needs. No file is removed or replaced while it is in use, which Windows would refuse.
//
// In format 1, pebble/ is an ordinary Pebble directory. Its readers share stemma.lock, and its writer holds that
// alone. Here such a store is state 0, pinned by a share of stemma.lock, so programs that know only format 1 can
// go on reading it and cannot write. The first commit adds state 1 and then raises the number in FORMAT.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Errors that callers may want to tell apart, with errors.Is.
var (
	ErrNoStore = errors.New("there is no store")
	ErrInUse   = errors.New("the store is in use")
	ErrFormat  = errors.New("unsupported store format")
	ErrCorrupt = errors.New("the store is damaged")
)

// Format is the disk format that a Writer writes, and the newest that can be read.
const Format = 2

const (
	formatFile      = "FORMAT"
	statesDir       = "states"
	tablesDir       = "pebble"
	writerLockFile  = "writer.lock"
	writerNameFile  = "writer.txt"
	format1LockFile = "stemma.lock"
	// unfinishedFile is where a file is written before it gets its name.
	unfinishedFile = "unfinished"

	formatLine = "stemma store format %d\n"
)

// TablesDir returns the folder of the table files of the store in dir.
func TablesDir(dir string) string { return filepath.Join(dir, tablesDir) }

func readFormat(dir string) (int, error) {
	info, err := os.Stat(dir)
	if err == nil && !info.IsDir() {
		return 0, fmt.Errorf("%s is a file, but a store is a folder", dir)
	}
	data, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, fmt.Errorf("%w in %s", ErrNoStore, dir)
	}
	if err != nil {
		return 0, err
	}
	var format int
	if _, err := fmt.Sscanf(string(data), formatLine, &format); err != nil || format < 1 {
		return 0, fmt.Errorf("%w: %s in %s does not name a version", ErrFormat, formatFile, dir)
	}
	if format > Format {
		return 0, fmt.Errorf("%w: %s has format %d, and this stemma reads up to format %d; use a newer stemma",
			ErrFormat, dir, format, Format)
	}
	return format, nil
}

// newestState returns the number of the state that the last commit left.
func newestState(dir string) (int64, error) {
	format, err := readFormat(dir)
	if err != nil || format == 1 {
		return 0, err
	}
	numbers, err := listStates(dir)
	if err != nil {
		return 0, err
	}
	if len(numbers) == 0 {
		return 0, fmt.Errorf("%w in %s: its first write has not finished", ErrNoStore, dir)
	}
	return numbers[len(numbers)-1], nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// removeFile removes a file unless it is gone already.
func removeFile(path string) error {
	err := vfs.Default.Remove(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// listFiles returns the names in a folder, or none if it is missing.
func listFiles(dir string) ([]string, error) {
	names, err := vfs.Default.List(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return names, err
}

package folder

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
)

// RemoveOldStates removes the states that are neither pinned nor the newest, with the files that only they need.
// Any process may call it at any time. It reports no error, because a reader may lack the right to remove files,
// and whatever stays is tried again by the next call.
func RemoveOldStates(dir string) {
	numbers, err := listStates(dir)
	if err != nil || len(numbers) < 2 {
		return
	}
	format, _ := readFormat(dir)
	if format != Format {
		return // until a migration has finished, state 0 is the newest
	}
	var used, unused []int64
	for i, number := range numbers {
		if i == len(numbers)-1 || isPinned(dir, number) {
			used = append(used, number)
		} else {
			unused = append(unused, number)
		}
	}
	if len(unused) == 0 {
		return
	}
	needed := map[string]bool{}
	for _, number := range used {
		if addFilesOf(dir, number, needed) != nil {
			return
		}
	}
	for _, number := range unused {
		err := removeFilesOf(dir, number, needed)
		// Pin.Outdated looks for the file of the next state, so that stays, without its tables.
		if err == nil && !slices.Contains(used, number-1) {
			_ = removeFile(statePath(dir, number))
		}
	}
}

// isPinned reports whether a state may have a reader.
func isPinned(dir string, number int64) bool {
	lock := stateLock(dir, number)
	free, _ := lock.TryLock()
	_ = lock.Close()
	return !free
}

// addFilesOf adds the files that a state needs to a set.
func addFilesOf(dir string, number int64, files map[string]bool) error {
	state, err := readState(dir, number)
	for _, name := range state.Files {
		files[name] = true
	}
	return err
}

func removeFilesOf(dir string, number int64, keep map[string]bool) error {
	state, err := readState(dir, number)
	if errors.Is(err, ErrCorrupt) {
		return nil // the next writer finds its tables stray
	}
	if err != nil {
		return err
	}
	return removeTables(dir, state.Files, keep)
}

func removeTables(dir string, names []string, keep map[string]bool) (err error) {
	for _, name := range names {
		if !keep[name] {
			err = errors.Join(err, removeFile(filepath.Join(TablesDir(dir), name)))
		}
	}
	return err
}

// IsTable reports whether a name is that of a table file.
func IsTable(name string) bool { return strings.HasSuffix(name, ".sst") }

// RemoveStrayTables removes what a write that failed or was killed has left: the tables that belong to no state.
// inUse are the tables of the newest state, which format 1 does not list. No tables may be in the making.
func (w *Writer) RemoveStrayTables(inUse []string) error {
	numbers, err := listStates(w.dir)
	if err != nil {
		return err
	}
	format, err := readFormat(w.dir)
	if err != nil {
		return err
	}
	keep := map[string]bool{}
	for _, name := range inUse {
		keep[name] = true
	}
	for _, number := range numbers {
		if format == 1 {
			err = removeFile(statePath(w.dir, number)) // of a migration that was cut short
		} else {
			err = addFilesOf(w.dir, number, keep)
		}
		// A reader may have removed an old state just now.
		if err != nil && exists(statePath(w.dir, number)) {
			return err
		}
	}
	names, err := listFiles(TablesDir(w.dir))
	if err != nil {
		return err
	}
	tables := slices.DeleteFunc(names, func(name string) bool { return !IsTable(name) })
	return removeTables(w.dir, tables, keep)
}

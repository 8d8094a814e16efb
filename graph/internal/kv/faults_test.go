package kv

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// valueBytes makes the replacement of a value worth a compaction.
const valueBytes = leastGarbage

// put opens dir, sets two keys to a letter in one change, and compacts. applied says that the change succeeded.
func put(t *testing.T, dir, letter string) (applied bool, err error) {
	writer, err := folder.Lock(dir, "test", false)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, writer.Close()) }()
	db, err := OpenToWrite(dir, writer, 1<<20)
	if err != nil {
		return false, err
	}
	value := []byte(strings.Repeat(letter, valueBytes))
	c := db.NewChange(t.TempDir())
	part := c.Part()
	err = errors.Join(part.Set([]byte("a1"), value), part.Set([]byte("a2"), value))
	if err == nil {
		err = c.Apply(t.Context())
	}
	c.Discard()
	return err == nil, errors.Join(err, db.Compact(t.Context()), db.Close())
}

// letters returns the letters of the two keys.
func letters(v *View) (found string, err error) {
	for _, key := range []string{"a1", "a2"} {
		value, failure := v.Get([]byte(key))
		found += string(slices.Compact(value))
		err = errors.Join(err, failure)
	}
	return found, err
}

func get(dir string) (string, error) {
	db := Open(dir, 1<<20)
	v := db.View()
	found, err := letters(v)
	return found, errors.Join(err, v.Close(), db.Close())
}

func filled(t *testing.T, letters ...string) string {
	dir := t.TempDir()
	for _, letter := range letters {
		_, err := put(t, dir, letter)
		check(t, err)
	}
	return dir
}

func copyOf(t *testing.T, base string) string {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(base)))
	return dir
}

// checkTidy checks that a store holds one state, and no file that this does not need.
func checkTidy(t *testing.T, dir string) {
	t.Helper()
	db := Open(dir, 1<<20)
	v := db.View()
	needed, err := v.tableNames()
	check(t, errors.Join(err, v.Close(), db.Close()))
	tables, err := vfs.Default.List(folder.TablesDir(dir))
	check(t, err)
	states, err := vfs.Default.List(filepath.Join(dir, "states"))
	check(t, err)
	if len(tables) != len(needed) || len(states) != 1 {
		t.Fatalf("the store needs %v, but has %v and %v", needed, tables, states)
	}
}

const format1Store = "../../testdata/format1/store"

// failWrites fails the nth write, and with lasting all that follow. That leaves the disk as a kill would.
// restore ends the faults, and reports whether there were any.
func failWrites(n int64, lasting bool) (restore func() bool) {
	disk := vfs.Default
	var writes atomic.Int64
	vfs.Default = errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() != errorfs.OpIsWrite || op.Kind == errorfs.OpFileClose {
			return nil
		}
		count := writes.Add(1)
		if count == n || lasting && count > n {
			return syscall.ENOSPC
		}
		return nil
	}))
	return func() bool {
		vfs.Default = disk
		return writes.Load() >= n
	}
}

// Each write of a commit, of its compaction and of the removal of old files fails in turn.
func TestEveryWriteMayFail(t *testing.T) {
	for name, base := range map[string]string{"new": filled(t), "format 1": format1Store, "old": filled(t, "w", "x")} {
		t.Run(name, func(t *testing.T) {
			for _, lasting := range []bool{false, true} {
				n := int64(1)
				for putWithFault(t, copyOf(t, base), n, lasting) {
					n++
				}
			}
		})
	}
}

// putWithFault reports whether a change got as far as the fault.
func putWithFault(t *testing.T, dir string, n int64, lasting bool) (reached bool) {
	before, beforeErr := get(dir)
	restore := failWrites(n, lasting)
	applied, failure := put(t, dir, "y")
	reached = restore()
	got, err := get(dir)
	isBefore := got == before && (err == nil) == (beforeErr == nil)
	isAfter := got == "yy" && err == nil
	// When only the last sync fails, the change is reported as failed but may be there.
	if !isAfter && (applied || !isBefore) || !reached && failure != nil {
		t.Fatalf("write %d failed with %v, and left %q, %v", n, failure, got, err)
	}
	_, failure = put(t, dir, "z")
	if got, err := get(dir); got != "zz" {
		t.Fatalf("after write %d failed, the next change left %q: %v, %v", n, got, failure, err)
	}
	checkTidy(t, dir)
	return reached
}

func TestFlippedBytes(t *testing.T) {
	dir := filled(t, "x", "y")
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		check(t, err)
		for at := 0; at < len(data); at += 5 {
			flipped := slices.Clone(data)
			flipped[at] ^= 1 << (at % 8)
			check(t, os.WriteFile(path, flipped, 0o666))
			if got, err := get(dir); err == nil && got != "yy" {
				t.Errorf("%s, offset %d: got %q", entry.Name(), at, got)
			}
		}
		return os.WriteFile(path, data, 0o666)
	}))
}

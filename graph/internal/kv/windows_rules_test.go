//go:build linux

package kv

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// windowsRules refuses, as Windows does, to remove, rename or replace a file that this process has open.
type windowsRules struct{ vfs.FS }

func refuseOpen(paths ...string) error {
	descriptors, err := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor) // it may have been closed since
		if slices.Contains(paths, target) {
			return syscall.EBUSY
		}
	}
	return err
}

func (w windowsRules) Remove(path string) error {
	if err := refuseOpen(path); err != nil {
		return err
	}
	return w.FS.Remove(path)
}

func (w windowsRules) Rename(from, to string) error {
	if err := refuseOpen(from, to); err != nil {
		return err
	}
	return w.FS.Rename(from, to)
}

func useWindowsRules(t *testing.T) {
	disk := vfs.Default
	vfs.Default = windowsRules{disk}
	t.Cleanup(func() { vfs.Default = disk })
}

func TestReadersAndMigrationUnderTheRulesOfWindows(t *testing.T) {
	useWindowsRules(t)
	dir := copyOf(t, format1Store)
	format, err := os.Open(filepath.Join(dir, "FORMAT"))
	check(t, err)
	db := Open(dir, 1<<20)
	views := map[string]*View{"": db.View()}
	for _, letter := range []string{"x", "y", "z"} {
		_, err := put(t, dir, letter)
		check(t, err)
		views[letter+letter] = db.View()
	}
	for _, want := range []string{"yy", "", "zz", "xx"} {
		got, err := letters(views[want])
		check(t, errors.Join(err, views[want].Close()))
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	check(t, errors.Join(format.Close(), db.Close()))
	checkTidy(t, dir)
}

func TestAbandonedCreationUnderTheRulesOfWindows(t *testing.T) {
	useWindowsRules(t)
	dir := filepath.Join(t.TempDir(), "store")
	writer, err := folder.Lock(dir, "test", false)
	check(t, err)
	check(t, writer.Remove(false))
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder is left")
	}
}

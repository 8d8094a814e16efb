package kv

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// put opens dir and sets two keys in one change. applied says that the change reported success.
func put(t *testing.T, dir, value string) (applied bool, err error) {
	db, err := Open(dir, Create, 1<<20)
	if err != nil {
		return false, err
	}
	c := db.NewChange(t.TempDir())
	part := c.Part()
	err = errors.Join(part.Set([]byte("a1"), []byte(value)), part.Set([]byte("a2"), []byte(value)),
		c.Apply(t.Context()))
	c.Discard()
	return err == nil, errors.Join(err, db.Close())
}

// get returns the values of the two keys.
func get(dir string) (string, error) {
	db, err := Open(dir, ReadOnly, 1<<20)
	if err != nil {
		return "", err
	}
	v := db.View()
	first, err1 := v.Get([]byte("a1"))
	second, err2 := v.Get([]byte("a2"))
	return string(first) + string(second), errors.Join(err1, err2, v.Close(), db.Close())
}

func filled(t *testing.T, values ...string) string {
	dir := t.TempDir()
	for _, value := range values {
		_, err := put(t, dir, value)
		check(t, err)
	}
	return dir
}

// Each write of a change fails in turn: alone, and with all that follow it.
func TestEveryWriteMayFail(t *testing.T) {
	disk := vfs.Default
	defer func() { vfs.Default = disk }()
	base := filled(t, "w", "x")
	for _, stays := range []bool{false, true} {
		for n, reached := int64(1), true; reached; n++ {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS(base)))
			var writes atomic.Int64
			vfs.Default = errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
				if op.Kind.ReadOrWrite() != errorfs.OpIsWrite || op.Kind == errorfs.OpFileClose {
					return nil
				}
				if i := writes.Add(1); i == n || stays && i > n {
					return syscall.ENOSPC
				}
				return nil
			}))
			applied, failure := put(t, dir, "y")
			vfs.Default, reached = disk, writes.Load() >= n
			// When only the last sync fails, the change is reported as failed but may be there.
			if got, err := get(dir); err != nil || got != "yy" && (applied || got != "xx") ||
				!reached && failure != nil {
				t.Fatalf("write %d failed with %v, and left %q, %v", n, failure, got, err)
			}
			_, err := put(t, dir, "z")
			if got, failed := get(dir); got != "zz" {
				t.Fatalf("after write %d failed, the next change left %q: %v, %v", n, got, err, failed)
			}
		}
	}
}

func TestFlippedBytes(t *testing.T) {
	dir := filled(t, "x", "y")
	entries, err := os.ReadDir(dir)
	check(t, err)
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		data, err := os.ReadFile(path)
		check(t, err)
		for at := 0; at < len(data); at += 5 {
			flipped := slices.Clone(data)
			flipped[at] ^= 1 << (at % 8)
			check(t, os.WriteFile(path, flipped, 0o666))
			if got, err := get(dir); err == nil && got != "yy" {
				t.Errorf("%s, offset %d: got %q", e.Name(), at, got)
			}
		}
		check(t, os.WriteFile(path, data, 0o666))
	}
}

func TestCutManifestIsNotDamaged(t *testing.T) {
	found, err := pebble.Peek(filled(t, "x", "y"), vfs.Default)
	check(t, err)
	data, err := os.ReadFile(found.ManifestFilename)
	check(t, err)
	for i := range data {
		if at := firstDamage(data[:i]); at >= 0 {
			t.Errorf("cut at %d, it is damaged at %d", i, at)
		}
		for bit := range 8 {
			flipped := slices.Clone(data)
			flipped[i] ^= 1 << bit
			if firstDamage(flipped) < 0 {
				t.Errorf("bit %d at offset %d flips unseen", bit, i)
			}
		}
	}
	if at := firstDamage(append(data, make([]byte, 100)...)); at >= 0 {
		t.Errorf("with zeros at its end, it is damaged at %d", at)
	}
}

// Package output writes what commands produce: whole files, and records as
// tables, CSV, JSON or spreadsheets in which text stays text.
package output

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// WriteFile makes a file appear whole or not at all. It compresses if the name ends in .gz.
func WriteFile(path string, write func(io.Writer) error) error {
	if strings.HasSuffix(path, ".gz") {
		plain := write
		write = func(w io.Writer) error {
			z := gzip.NewWriter(w)
			if err := plain(z); err != nil {
				return err
			}
			return z.Close()
		}
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		// A device or a pipe must not be replaced.
		return fill(path, path, os.O_WRONLY, 0, write)
	}
	mode := fs.FileMode(0o666)
	if err == nil {
		mode = old.Mode().Perm()
	}
	temp := filepath.Join(filepath.Dir(path), ".stemma-"+rand.Text()[:10]+".part")
	if err = fill(temp, path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode, write); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // it may not have been made
	}
	return err
}

func fill(path, shown string, flags int, mode fs.FileMode, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, flags, mode)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", shown, failed.Err)
	}
	return errors.Join(write(f), f.Close())
}

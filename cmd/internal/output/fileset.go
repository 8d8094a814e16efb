package output

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// fileSet is files that are written one after the other into a hidden folder, and then moved up beside it together.
type fileSet struct {
	dir, hidden string
	names       []string
	file        *os.File // the one that is being written, or nil
	out         *bufio.Writer
}

// create makes the folders, unless that has been done.
func (s *fileSet) create(dir string) (err error) {
	if s.hidden != "" {
		return nil
	}
	s.dir = dir
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	s.out = bufio.NewWriter(nil)
	s.hidden, err = os.MkdirTemp(dir, ".stemma-")
	return err
}

// next finishes the present file and starts another, to which out then writes.
func (s *fileSet) next(name string) (err error) {
	if err := s.finish(); err != nil {
		return err
	}
	// A folder of that name would make publish fail, when it is too late.
	path := filepath.Join(s.dir, name)
	if old, err := os.Lstat(path); err == nil && old.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	s.file, err = os.Create(filepath.Join(s.hidden, name))
	if err != nil {
		return err
	}
	s.names = append(s.names, name)
	s.out.Reset(s.file)
	return nil
}

func (s *fileSet) finish() error {
	if s.file == nil {
		return nil
	}
	err := errors.Join(s.out.Flush(), syncFile(s.file), s.file.Close())
	s.file = nil
	return err
}

// publish moves the files into place. Only then does it remove the other files that outdated matches, if it is set.
func (s *fileSet) publish(outdated *regexp.Regexp) error {
	if err := s.finish(); err != nil {
		return err
	}
	written := map[string]bool{}
	for _, name := range s.names {
		if err := os.Rename(filepath.Join(s.hidden, name), filepath.Join(s.dir, name)); err != nil {
			return err
		}
		written[name] = true
	}
	entries, err := os.ReadDir(s.dir)
	for _, entry := range entries {
		if outdated != nil && outdated.MatchString(entry.Name()) && !written[entry.Name()] && !entry.IsDir() {
			err = errors.Join(err, os.Remove(filepath.Join(s.dir, entry.Name())))
		}
	}
	s.discard()
	// The folder itself may be new.
	return errors.Join(err, syncFolder(s.dir), syncFolder(filepath.Dir(filepath.Clean(s.dir))))
}

func (s *fileSet) discard() {
	if s.file != nil {
		_ = s.file.Close() // it is removed next
		s.file = nil
	}
	if s.hidden != "" {
		_ = os.RemoveAll(s.hidden) // nothing more can be done about it
	}
}

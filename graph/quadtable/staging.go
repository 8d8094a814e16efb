package quadtable

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/gofrs/flock"
)

// staging is the folder in which one export writes its parts and its commit, before it moves them into the table.
// Its lock shows that the process lives. Machines may not see each other's locks, so each clears up only after itself.
type staging struct {
	table string
	dir   string
	lock  *flock.Flock
}

const (
	lockName = "lock"
	// stagedCommit is the folder of the commit, and commitName the file in it.
	stagedCommit = "commit"
	commitName   = "commit.json"
)

func newStaging(table string) (*staging, error) {
	host, _ := os.Hostname() // machines without a name count as one
	prefix := fmt.Sprintf("%08x-", crc32.ChecksumIEEE([]byte(host)))
	removeAbandoned(table, prefix)

	name := prefix + NewName("export")
	s := stagingAt(table, name)
	err := os.MkdirAll(s.dir, 0o777)
	for try := 0; try < 3 && errors.Is(err, fs.ErrNotExist); try++ {
		err = os.MkdirAll(s.dir, 0o777) // another export has just removed the empty folder above
	}
	if err != nil {
		return nil, err
	}
	_, _ = s.lock.TryLock() // on a file system without locks nobody can take it either, so the folder is left alone
	return s, nil
}

func stagingAt(table, name string) *staging {
	dir := filepath.Join(table, StagingFolder, name)
	return &staging{table: table, dir: dir, lock: flock.New(filepath.Join(dir, lockName))}
}

// removeAbandoned removes what the killed exports of this machine have left.
func removeAbandoned(table, prefix string) {
	entries, _ := os.ReadDir(filepath.Join(table, StagingFolder)) // there may be no such folder
	for _, entry := range entries {
		s := stagingAt(table, entry.Name())
		// An export takes its lock before it writes anything else.
		written, _ := os.ReadDir(s.dir)
		if !strings.HasPrefix(entry.Name(), prefix) || len(written) < 2 {
			continue
		}
		if isFree, _ := s.lock.TryLock(); isFree {
			s.remove()
		}
	}
}

func (s *staging) commitPath() string { return filepath.Join(s.dir, stagedCommit, commitName) }

func (s *staging) hasCommit() bool {
	_, err := os.Stat(s.commitPath())
	return err == nil
}

func (s *staging) writeCommit(commit Commit) error {
	content, err := commit.Encode()
	if err != nil {
		return err
	}
	if err := os.Mkdir(filepath.Dir(s.commitPath()), 0o777); err != nil {
		return err
	}
	file, err := os.Create(s.commitPath())
	if err != nil {
		return err
	}
	_, err = file.Write(append(content, '\n'))
	return errors.Join(err, file.Sync(), file.Close())
}

// publish moves some parts into the table, and then the commit.
func (s *staging) publish(parts []Part) error {
	err := filepath.WalkDir(s.dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		return syncFolder(path)
	})
	if err != nil {
		return err
	}
	commits := filepath.Join(s.table, CommitsFolder)
	if err := os.MkdirAll(commits, 0o777); err != nil {
		return err
	}
	for _, part := range parts {
		folder := PartPrefix + part.Name
		if err := os.Rename(filepath.Join(s.dir, folder), filepath.Join(s.table, folder)); err != nil {
			return err
		}
	}
	if err := syncFolder(s.table); err != nil {
		return err
	}
	if err := os.Rename(filepath.Dir(s.commitPath()), filepath.Join(commits, NewName("export"))); err != nil {
		return err
	}
	return syncFolder(commits)
}

// remove removes the folder. If the commit is still in it, that includes the parts that were moved already.
// What cannot be removed does not count as a part of the table, and is left for the next export.
func (s *staging) remove() {
	var staged Contents
	if file, err := os.ReadFile(s.commitPath()); err == nil && staged.Add(file) == nil {
		for _, part := range staged.Parts() {
			_ = os.RemoveAll(filepath.Join(s.table, PartPrefix+part.Name))
		}
	}
	_ = s.lock.Close()
	_ = os.RemoveAll(s.dir)
	_ = os.Remove(filepath.Dir(s.dir)) // if it is empty
}

// syncFolder makes the names in a folder durable, unless the file system cannot, as some that are shared cannot.
func syncFolder(path string) error {
	folder, err := vfs.Default.OpenDir(path)
	if err != nil {
		return err
	}
	err = folder.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil
	}
	return errors.Join(err, folder.Close())
}

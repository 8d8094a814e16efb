// Package spool keeps many write-once streams of entries in one scratch file, so that a load needs few file
// descriptors however many sorted runs it has. A finished stream takes the same little memory whatever its length.
package spool

import (
	"errors"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"
)

// maxHeldBytes is how much the finished streams of a File and its children may hold in memory together.
const maxHeldBytes = 1 << 20

// File is the scratch file. It is created when the first stream outgrows its
// buffer, and may be shared between goroutines.
type File struct {
	dir     string
	lasting bool
	parent  *File
	held    *atomic.Int64 // bytes of finished streams that asked to stay in memory

	mu       sync.Mutex
	file     *os.File
	size     int64
	children map[*File]bool
}

// New returns a File that will live in dir.
func New(dir string) *File { return &File{dir: dir, held: new(atomic.Int64)} }

// Child returns a File beside f that is closed with f at the latest. Closing it earlier gives its disk space back.
func (f *File) Child() *File {
	child := &File{dir: f.dir, parent: f, held: f.held}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.children == nil {
		f.children = map[*File]bool{}
	}
	f.children[child] = true
	return child
}

// Close removes the file, unless it is from Open, and its children.
func (f *File) Close() (err error) {
	if f.parent != nil {
		f.parent.forget(f)
	}
	f.mu.Lock()
	file := f.file
	f.file = nil
	children := slices.Collect(maps.Keys(f.children))
	f.mu.Unlock()
	for _, child := range children {
		err = errors.Join(err, child.Close())
	}
	switch {
	case file == nil:
		return err
	case f.lasting:
		return errors.Join(err, file.Close())
	}
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}

func (f *File) forget(child *File) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.children, child)
}

// Size returns the number of bytes in the file.
func (f *File) Size() int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.size
}

func (f *File) reserve(n int) (offset int64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file == nil {
		if f.file, err = os.CreateTemp(f.dir, "*.spool"); err != nil {
			return 0, err
		}
	}
	offset = f.size
	f.size += int64(n)
	return offset, nil
}

// mayHold reports whether a finished stream of n bytes may stay in memory.
func (f *File) mayHold(n int) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.held.Add(int64(n)) <= maxHeldBytes && f.file == nil
}

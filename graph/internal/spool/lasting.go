package spool

import (
	"errors"
	"os"
	"path/filepath"
)

// Open returns a File that outlasts the process, and keeps what is in it.
func Open(path string) (*File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	f := New(filepath.Dir(path))
	f.file = file
	f.lasting = true
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.size = info.Size()
	return f, nil
}

// Sync makes the finished streams of a File from Open durable.
func (f *File) Sync() error { return f.file.Sync() }

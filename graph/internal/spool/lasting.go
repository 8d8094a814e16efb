package spool

import (
	"errors"
	"os"
)

// Open returns a File that outlasts the process, and keeps what is in it.
func Open(path string) (*File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	f := &File{file: file, lasting: true}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.size = info.Size()
	return f, nil
}

// Sync makes the finished streams of a File from Open durable.
func (f *File) Sync() error { return f.file.Sync() }

// Extents returns where a stream lies that is finished and not yet read.
func (s *Stream) Extents() []Extent { return s.extents }

// Reopen returns the stream that lies in some extents.
func (f *File) Reopen(extents []Extent) *Stream { return &Stream{file: f, extents: extents} }

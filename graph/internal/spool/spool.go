// Package spool keeps many write-once streams of entries in one scratch file,
// so that a load needs one file descriptor however many sorted runs it has.
package spool

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"sync"
)

const (
	extentBytes = 32 << 10
	// maxHeldBytes is how much the finished streams of a File may hold in memory together.
	maxHeldBytes = 1 << 20
)

// File is the scratch file. It is created when the first stream outgrows its
// buffer, and may be shared between goroutines.
type File struct {
	dir     string
	lasting bool

	mu   sync.Mutex
	file *os.File
	size int64
	held int // bytes of finished streams that stayed in memory
}

// New returns a File that will live in dir.
func New(dir string) *File { return &File{dir: dir} }

// Close removes the file, unless it is from Open.
func (f *File) Close() error {
	if f.file == nil {
		return nil
	}
	file := f.file
	f.file = nil
	if f.lasting {
		return file.Close()
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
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
	f.held += n
	return f.file == nil && f.held <= maxHeldBytes
}

// Stream is a sequence of entries that is written and then read, once, by one
// goroutine at a time. The first error sticks.
type Stream struct {
	file    *File
	extents []Extent
	tail    []byte
	buf     []byte
	unread  []byte
	err     error
}

// Extent is a part of a stream in its file.
type Extent struct {
	Offset int64  `json:"o"`
	Size   int32  `json:"s"`
	CRC    uint32 `json:"c"`
}

// Stream starts a stream.
func (f *File) Stream() *Stream { return &Stream{file: f} }

// Copy returns a stream with the entries of s, which must be finished and not yet read.
func (s *Stream) Copy() *Stream {
	return &Stream{file: s.file, extents: s.extents, tail: s.tail, err: s.err}
}

// Write appends an entry.
func (s *Stream) Write(entry []byte) {
	s.tail = binary.AppendUvarint(s.tail, uint64(len(entry)))
	s.tail = append(s.tail, entry...)
	if len(s.tail) >= extentBytes {
		s.flush()
	}
}

// Finish gives up the write buffer, unless the whole load is small enough to
// have needed no file.
func (s *Stream) Finish() error {
	if !s.file.mayHold(len(s.tail)) {
		s.flush()
		s.tail = nil
	}
	return s.err
}

func (s *Stream) flush() {
	if s.err == nil && len(s.tail) > 0 {
		var offset int64
		offset, s.err = s.file.reserve(len(s.tail))
		if s.err == nil {
			_, s.err = s.file.file.WriteAt(s.tail, offset)
			s.extents = append(s.extents, Extent{offset, int32(len(s.tail)), crc32.ChecksumIEEE(s.tail)})
		}
	}
	s.tail = s.tail[:0]
}

// Read returns the next entry, which is valid until the next call.
func (s *Stream) Read() ([]byte, bool) {
	if len(s.unread) == 0 && s.err == nil {
		s.refill()
	}
	if len(s.unread) == 0 || s.err != nil {
		return nil, false
	}
	size, n := binary.Uvarint(s.unread)
	if n <= 0 || size > uint64(len(s.unread)-n) {
		s.err = errors.New("a scratch file was changed while in use")
		return nil, false
	}
	entry := s.unread[n:][:size]
	s.unread = s.unread[n+int(size):]
	return entry, true
}

func (s *Stream) refill() {
	if len(s.extents) == 0 {
		s.unread = s.tail
		s.tail = nil
		s.buf = nil
		return
	}
	e := s.extents[0]
	s.extents = s.extents[1:]
	s.buf = slices.Grow(s.buf[:0], int(e.Size))[:e.Size]
	_, s.err = s.file.file.ReadAt(s.buf, e.Offset)
	if s.err == nil && crc32.ChecksumIEEE(s.buf) != e.CRC {
		s.err = fmt.Errorf("%s is damaged; remove its folder and try again", s.file.file.Name())
	}
	s.unread = s.buf
}

// Err returns the first error of the stream.
func (s *Stream) Err() error { return s.err }

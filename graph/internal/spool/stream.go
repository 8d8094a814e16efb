package spool

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

// A stream is a chain of extents. Each starts with the link to the next, which is filled in when that is written, and
// goes on with whole entries: a varint length and the bytes.
const (
	extentBytes = 32 << 10
	linkBytes   = 16
	// BufferBytes is about the memory of a stream of short entries while it is written or read.
	BufferBytes = extentBytes + 8<<10
)

// link tells where an extent lies, and the size and the checksum of its entries.
type link struct {
	Offset int64  `json:"o"`
	Size   uint32 `json:"s"`
	CRC    uint32 `json:"c"`
}

func (l link) append(b []byte) []byte {
	b = binary.LittleEndian.AppendUint64(b, uint64(l.Offset))
	b = binary.LittleEndian.AppendUint32(b, l.Size)
	return binary.LittleEndian.AppendUint32(b, l.CRC)
}

func parseLink(b []byte) link {
	order := binary.LittleEndian
	return link{int64(order.Uint64(b)), order.Uint32(b[8:]), order.Uint32(b[12:])}
}

// Place tells where a finished stream lies. That of a File from Open can be kept as JSON.
type Place struct {
	First link `json:"first"`
	// Bytes is the size of the entries of all extents.
	Bytes int64 `json:"bytes"`
	// held has the entries of a stream that stayed in memory.
	held []byte
}

// Stream is a sequence of entries that is written and then read, once, by one
// goroutine at a time. The first error sticks.
type Stream struct {
	file   *File
	place  Place // of what is written and not yet read
	last   int64 // the offset of the extent that was written last
	buf    []byte
	unread []byte
	err    error
}

// Stream starts a stream.
func (f *File) Stream() *Stream { return &Stream{file: f} }

// Reopen returns the stream that lies in a place.
func (f *File) Reopen(place Place) *Stream { return &Stream{file: f, place: place} }

// Place returns where a stream lies that is finished and not yet read.
func (s *Stream) Place() Place { return s.place }

// Copy returns a stream with the entries of s, which must be finished and not yet read.
func (s *Stream) Copy() *Stream { return &Stream{file: s.file, place: s.place, err: s.err} }

// Write appends an entry.
func (s *Stream) Write(entry []byte) {
	if s.buf == nil {
		s.buf = link{}.append(nil)
	}
	s.buf = binary.AppendUvarint(s.buf, uint64(len(entry)))
	s.buf = append(s.buf, entry...)
	if len(s.buf) >= extentBytes {
		s.flush()
	}
}

// Finish gives up the write buffer, unless the whole load is small enough to
// have needed no file.
func (s *Stream) Finish() error {
	switch {
	case len(s.buf) <= linkBytes:
	case s.file.mayHold(len(s.buf)):
		s.place.held = s.buf[linkBytes:]
	default:
		s.flush()
	}
	s.buf = nil
	return s.err
}

func (s *Stream) flush() {
	if s.err == nil {
		s.err = s.writeExtent()
	}
	s.buf = s.buf[:linkBytes]
}

func (s *Stream) writeExtent() error {
	offset, err := s.file.reserve(len(s.buf))
	if err != nil {
		return err
	}
	if _, err := s.file.file.WriteAt(s.buf, offset); err != nil {
		return err
	}
	entries := s.buf[linkBytes:]
	written := link{offset, uint32(len(entries)), crc32.ChecksumIEEE(entries)}
	if s.place.Bytes == 0 {
		s.place.First = written
	} else {
		_, err = s.file.file.WriteAt(written.append(nil), s.last)
	}
	s.place.Bytes += int64(len(entries))
	s.last = offset
	return err
}

// Read returns the next entry, which is valid until the next call.
func (s *Stream) Read() ([]byte, bool) {
	if len(s.unread) == 0 && s.err == nil {
		s.err = s.refill()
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

func (s *Stream) refill() error {
	if s.place.Bytes == 0 {
		s.unread = s.place.held
		s.place.held = nil
		s.buf = nil
		return nil
	}
	next := s.place.First
	// A link has no checksum of its own. A damaged one fails here, or leads to bytes that do not match.
	if next.Size == 0 || int64(next.Size) > s.place.Bytes {
		return s.damaged()
	}
	size := linkBytes + int(next.Size)
	s.buf = slices.Grow(s.buf[:0], size)[:size]
	if _, err := s.file.file.ReadAt(s.buf, next.Offset); err != nil {
		return fmt.Errorf("%w: %w", s.damaged(), err)
	}
	s.unread = s.buf[linkBytes:]
	if crc32.ChecksumIEEE(s.unread) != next.CRC {
		return s.damaged()
	}
	s.place.First = parseLink(s.buf)
	s.place.Bytes -= int64(next.Size)
	return nil
}

func (s *Stream) damaged() error {
	return fmt.Errorf("%s is damaged; remove its folder and try again", s.file.file.Name())
}

// Err returns the first error of the stream.
func (s *Stream) Err() error { return s.err }

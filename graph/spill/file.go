package spill

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

const bufferBytes = 32 << 10

// File is a sequence of records that can be read any number of times. It stays
// in memory while it is small. The first error sticks.
type File struct {
	dir     string
	file    *os.File
	removed bool   // file has lost its name already
	written int64  // the size of file
	tail    []byte // what follows file
	err     error
}

// NewFile returns an empty file.
func (b *Budget) NewFile() *File { return &File{dir: b.Dir} }

// Size returns the offset of the next record.
func (f *File) Size() int64 { return f.written + int64(len(f.tail)) }

// Write appends a record.
func (f *File) Write(record []byte) error {
	f.tail = binary.AppendUvarint(f.tail, uint64(len(record)))
	f.tail = append(f.tail, record...)
	if len(f.tail) < bufferBytes || f.err != nil {
		return f.err
	}
	if f.file == nil {
		f.file, f.err = os.CreateTemp(f.dir, "stemma-spill-")
		if f.err == nil {
			// Where an open file can lose its name, not even a kill leaves it behind.
			f.removed = os.Remove(f.file.Name()) == nil
		}
	}
	if f.err == nil {
		_, f.err = f.file.Write(f.tail)
		f.written = f.Size()
		f.tail = f.tail[:0]
	}
	if f.err != nil {
		f.err = fmt.Errorf("scratch space is needed; free some, or set --scratch or TMPDIR elsewhere: %w", f.err)
	}
	return f.err
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < f.written {
		onDisk := min(int64(len(p)), f.written-offset)
		n, err = f.file.ReadAt(p[:onDisk], offset)
		if err != nil || n == len(p) {
			return n, err
		}
	}
	n += copy(p[n:], f.tail[offset+int64(n)-f.written:])
	if n < len(p) {
		err = io.EOF
	}
	return n, err
}

// Each calls visit for every record.
func (f *File) Each(visit func(record []byte) error) error {
	r := f.reader(0, f.Size())
	for r.next() {
		if err := visit(r.record); err != nil {
			return err
		}
	}
	return r.err
}

// Close removes the file.
func (f *File) Close() {
	if f.file != nil {
		_ = f.file.Close() // nothing in it is wanted
		if !f.removed {
			_ = os.Remove(f.file.Name())
		}
	}
	*f = File{dir: f.dir}
}

// reader reads the records between two offsets of a File.
type reader struct {
	in     *bufio.Reader
	record []byte
	err    error
}

func (f *File) reader(from, to int64) *reader {
	size := to - from
	section := io.NewSectionReader(f, from, size)
	return &reader{in: bufio.NewReaderSize(section, int(min(bufferBytes, size))), err: f.err}
}

// next reads a record, and reports false at the end or after an error.
func (r *reader) next() bool {
	if r.err != nil {
		return false
	}
	size, err := binary.ReadUvarint(r.in)
	if errors.Is(err, io.EOF) {
		return false
	}
	r.err = err
	if err == nil {
		r.record = slices.Grow(r.record[:0], int(size))[:size]
		_, r.err = io.ReadFull(r.in, r.record)
	}
	return r.err == nil
}

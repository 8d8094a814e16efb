package input

import (
	"bytes"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"strings"

	"github.com/bodgit/sevenzip"
)

// smallMember is the size up to which a member is read into memory, so that
// another worker can take it.
const smallMember = 8 << 20

// seekable calls read with the bytes of in, from memory or a scratch file
// unless whole has them. The directories of zip and 7z are at their end.
func (k *Walker) seekable(
	from origin, in io.Reader, whole *io.SectionReader, read func(*io.SectionReader) error,
) error {
	if whole != nil {
		return read(whole)
	}
	whole, remove, err := spool(k.Scratch, in)
	if err != nil {
		return from.Place.Wrap(err)
	}
	err = read(whole)
	return errors.Join(err, remove())
}

// spool copies a stream to memory or, if it is large, to a file in scratch, which remove takes away again.
func spool(scratch string, in io.Reader) (whole *io.SectionReader, remove func() error, err error) {
	start, err := io.ReadAll(io.LimitReader(in, smallMember))
	if err != nil {
		return nil, nil, err
	}
	if len(start) < smallMember {
		return section(start), func() error { return nil }, nil
	}
	f, err := os.CreateTemp(scratch, "archive")
	if err != nil {
		return nil, nil, err
	}
	remove = func() error { return errors.Join(f.Close(), os.Remove(f.Name())) }
	size, err := io.Copy(f, io.MultiReader(bytes.NewReader(start), in))
	if err != nil {
		return nil, nil, errors.Join(err, remove())
	}
	return io.NewSectionReader(f, 0, size), remove, nil
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// member reads one member of an archive to its end, where its checksum is tested.
func (k *Walker) member(
	w *Worker, from origin, kind, name string, size uint64, open func() (io.ReadCloser, error),
) error {
	if err := from.expansion.add(memberBytes); err != nil {
		return from.Place.Wrap(err)
	}
	if isClutter(name) {
		return k.unreadMember(w, from, name, unreadClutter)
	}
	from.Place = from.Place.member(name)
	from.Name = path.Base(name)
	from.Named = false
	from.size = int64(min(size, math.MaxInt32))
	if size <= smallMember {
		if wanted, err := k.admits(w, &from); !wanted || err != nil {
			return err
		}
	}
	opened, err := open()
	if err != nil {
		return damaged(from.Place, kind, err)
	}
	defer func() { _ = opened.Close() }() // only read
	r := &guardedReader{ctx: w.pool.ctx, r: opened, place: from.Place, kind: kind, expansion: from.expansion}
	if size > smallMember {
		if err := k.open(w, from, r, nil); err != nil {
			return from.Place.Wrap(err)
		}
		_, err := io.Copy(io.Discard, r)
		return err
	}
	var data strings.Builder
	data.Grow(int(size))
	if _, err := io.CopyBuffer(&data, r, w.copying[:]); err != nil {
		return err
	}
	return w.Go(func(w *Worker) error {
		text := data.String()
		whole := io.NewSectionReader(memberInMemory{strings.NewReader(text), text}, 0, int64(len(text)))
		return from.Place.Wrap(k.open(w, from, whole, whole))
	})
}

// admits asks Gate about a member, unless it was asked about one around it.
func (k *Walker) admits(w *Worker, from *origin) (bool, error) {
	if !from.gated || len(from.Place.Members) == 0 {
		return true, nil
	}
	from.gated = false
	return k.Gate(from.size, w.awaitOthers)
}

// memberInMemory lets textOf find the text behind a reader without copying it.
type memberInMemory struct {
	*strings.Reader
	text string
}

// textOf returns the bytes of a stream if they are in memory, and else "".
func textOf(whole *io.SectionReader) string {
	if whole == nil {
		return ""
	}
	outer, _, _ := whole.Outer()
	h, _ := outer.(memberInMemory)
	return h.text
}

var errEncrypted = &UnsupportedError{Kind: "encrypted", Advice: "unpack it with its password first"}

// refusalOf7z returns the refusal that an error of package sevenzip stands for, or else the error itself.
func refusalOf7z(err error) error {
	fault, isReadError := errors.AsType[*sevenzip.ReadError](err)
	switch {
	case isReadError && fault.Encrypted:
		return errEncrypted
	case err != nil && strings.Contains(err.Error(), "unsupported compression"):
		return &UnsupportedError{Kind: "packed with a rare method of 7z", Advice: "unpack the archive with 7z first"}
	}
	return err
}

func (k *Walker) read7z(w *Worker, from origin, r *io.SectionReader) error {
	z, err := sevenzip.NewReader(r, r.Size())
	if err != nil {
		return damaged(from.Place, "7z", fmt.Errorf("%w; or a volume is missing", refusalOf7z(err)))
	}
	for _, f := range z.File {
		switch {
		case f.Mode().IsDir() && f.UncompressedSize == 0:
		case f.Mode()&fs.ModeSymlink != 0:
			err = k.unreadMember(w, from, f.Name, unreadLink)
		default:
			err = k.member(w, from, "7z", f.Name, f.UncompressedSize, func() (io.ReadCloser, error) {
				r, err := f.Open()
				return &crcReader{ReadCloser: r, sum: crc32.NewIEEE(), want: f.CRC32}, refusalOf7z(err)
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// crcReader tests a member's CRC, which package sevenzip leaves to its caller.
type crcReader struct {
	io.ReadCloser
	sum  hash.Hash32
	want uint32
}

func (c *crcReader) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	_, _ = c.sum.Write(p[:n]) // never fails
	if errors.Is(err, io.EOF) && c.want != 0 && c.sum.Sum32() != c.want {
		err = errors.New("checksum error")
	}
	return n, refusalOf7z(err)
}

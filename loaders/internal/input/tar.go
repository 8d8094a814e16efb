package input

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"
	"sync/atomic"
)

// readTar reads on to the checksum of any compression around the archive, and
// through further archives that were appended to it.
func (k *Walker) readTar(w *Worker, from origin, in *bufio.Reader) error {
	for {
		block, err := in.Peek(tarBlock)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case len(bytes.Trim(block, "\x00")) > 0:
			if err := k.readTarMembers(w, from, in); err != nil {
				return err
			}
		case len(block) < tarBlock:
			return nil
		default:
			_, _ = in.Discard(tarBlock) // they are in the buffer
		}
	}
}

const tarBlock = 512

func (k *Walker) readTarMembers(w *Worker, from origin, in io.Reader) error {
	var read atomic.Int64
	t := tar.NewReader(&countingReader{r: in, n: &read})
	for end := int64(0); ; {
		h, err := t.Next()
		switch {
		case errors.Is(err, io.EOF) && read.Load() < end+tarBlock:
			// Package tar takes a file that is cut between two members for complete.
			return damaged(from.Place, "tar", errors.New("it has no end marker"))
		case errors.Is(err, io.EOF):
			return nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return damaged(from.Place, "tar", err)
		}
		if err := k.readTarMember(w, from, h, t); err != nil {
			return err
		}
		if _, err := io.Copy(io.Discard, t); err != nil {
			return damaged(from.Place, "tar", err)
		}
		// A member is padded to whole blocks.
		end = (read.Load() + tarBlock - 1) / tarBlock * tarBlock
	}
}

func (k *Walker) readTarMember(w *Worker, from origin, h *tar.Header, content io.Reader) error {
	// These are GNU's: a folder in an incremental archive, the archive's label, and the rest of a member of the
	// volume before.
	const dumpDir, label, continued = 'D', 'V', 'M'
	switch h.Typeflag {
	case tar.TypeDir, tar.TypeXGlobalHeader, dumpDir, label:
		return nil
	case tar.TypeLink, tar.TypeSymlink:
		return k.unreadMember(w, from, h.Name, unreadLink)
	case tar.TypeChar, tar.TypeBlock, tar.TypeFifo:
		return k.unreadMember(w, from, h.Name, unreadSpecial)
	case continued:
		return &UnsupportedError{Kind: "a volume of a multi-volume tar", Advice: "unpack it first, with tar -xM"}
	}
	// POSIX has any other type read as a regular file.
	open := func() (io.ReadCloser, error) { return io.NopCloser(content), nil }
	return k.member(w, from, "tar", h.Name, uint64(h.Size), open)
}

// isTar knows the header of a member by its signature or, because the oldest format has none, by its checksum.
func isTar(head []byte) bool {
	const magicAt, magicBytes, sumAt, sumBytes = 257, 8, 148, 8
	if len(head) > magicAt+magicBytes && magic("ustar\x00", "ustar  \x00")(head[magicAt:]) {
		return true
	}
	if len(head) < tarBlock || head[tarBlock-1] != 0 {
		return false
	}
	field := head[sumAt : sumAt+sumBytes]
	want, err := strconv.ParseUint(string(bytes.Trim(field, " \x00")), 8, 32)
	// The field itself counts as spaces.
	return err == nil && want == sumOf(head[:tarBlock])-sumOf(field)+sumBytes*' '
}

func sumOf(data []byte) (sum uint64) {
	for _, b := range data {
		sum += uint64(b)
	}
	return sum
}

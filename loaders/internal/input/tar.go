package input

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"io"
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
		case h.Typeflag == tar.TypeReg || h.Typeflag == tar.TypeGNUSparse:
			open := func() (io.ReadCloser, error) { return io.NopCloser(t), nil }
			if err := k.member(w, from, "tar", h.Name, uint64(h.Size), open); err != nil {
				return err
			}
		}
		if _, err := io.Copy(io.Discard, t); err != nil {
			return damaged(from.Place, "tar", err)
		}
		// A member is padded to whole blocks.
		end = (read.Load() + tarBlock - 1) / tarBlock * tarBlock
	}
}

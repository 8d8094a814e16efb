package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
)

const (
	headBytes = 64 << 10
	maxDepth  = 16
)

// container is a kind of compression or archive.
type container struct {
	name    string
	endings []string
	is      func(head []byte) bool
}

func magic(prefixes ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(head, []byte(p)) })
	}
}

var containers = []container{
	{"gzip", []string{".gz", ".tgz"}, magic("\x1f\x8b")},
	// pzstd starts with a skippable frame.
	{"zstd", []string{".zst", ".zstd"}, magic("\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18")},
	{"bzip2", []string{".bz2"}, isBzip2},
	{"xz", []string{".xz"}, magic("\xfd7zXZ\x00")},
	{"zip", []string{".zip"}, magic("PK\x03\x04", "PK\x05\x06")},
	{"7z", []string{".7z"}, magic("7z\xbc\xaf\x27\x1c")},
	{"tar", []string{".tar"}, isTar},
}

// isBzip2 wants the digit of the block size too, because a text can start with the three letters.
func isBzip2(head []byte) bool {
	return len(head) > 3 && magic("BZh")(head) && head[3] >= '1' && head[3] <= '9'
}

// containerOf returns the kind of a stream with a name, if it is a container. whole is as for open.
func containerOf(name string, head []byte, whole *io.SectionReader) (c container, ok bool) {
	i := slices.IndexFunc(containers, func(c container) bool { return c.is(head) })
	if i >= 0 {
		return containers[i], true
	}
	return container{name: "zip"}, isZipWithoutSignature(name, head, whole)
}

// open reads a stream of any kind. whole is the same bytes, if they can be read at random.
func (k *Walker) open(w *Worker, from origin, r io.Reader, whole *io.SectionReader) error {
	if from.expansion == nil {
		from.expansion = new(expansion)
		if whole != nil {
			from.expansion.packed.Store(whole.Size())
		} else {
			r = &countingReader{r: r, n: &from.expansion.packed}
		}
	}
	in := w.buffer(&guardedReader{ctx: w.pool.ctx, r: r, place: from.Place})
	defer w.release(in)
	head, err := in.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if isSplitZipPart(from, head) {
		return errSplitZip
	}
	c, isContainer := containerOf(from.Name, head, whole)
	if !isContainer && magic("PAR1")(head) && isParquet(string(head)) {
		return k.parquetDocument(w, from, in, string(head), whole)
	}
	if !isContainer {
		return k.document(w, from, in, textOf(whole))
	}
	from.depth++
	if from.depth > maxDepth {
		return fmt.Errorf("archives are nested more than %d deep", maxDepth)
	}
	switch c.name {
	case "zip":
		return k.seekable(from, in, whole, func(r *io.SectionReader) error { return k.readZip(w, from, r) })
	case "7z":
		return k.seekable(from, in, whole, func(r *io.SectionReader) error { return k.read7z(w, from, r) })
	case "tar":
		return k.readTar(w, from, in)
	default:
		plain, done, err := w.codecs.decompress(c.name, in)
		if err != nil {
			return damaged(from.Place, c.name, err)
		}
		defer done()
		if ending := path.Ext(from.Name); slices.Contains(c.endings, strings.ToLower(ending)) {
			from.Name = strings.TrimSuffix(from.Name, ending)
		}
		r := &guardedReader{ctx: w.pool.ctx, r: plain, place: from.Place, kind: c.name, expansion: from.expansion}
		return k.open(w, from, r, nil)
	}
}

func (w *Worker) buffer(r io.Reader) *bufio.Reader {
	if n := len(w.buffers) - 1; n >= 0 {
		b := w.buffers[n]
		w.buffers = w.buffers[:n]
		b.Reset(r)
		return b
	}
	return bufio.NewReaderSize(r, headBytes)
}

func (w *Worker) release(b *bufio.Reader) {
	b.Reset(nil)
	w.buffers = append(w.buffers, b)
}

// codecs keeps a worker's idle zstd decoders, which are costly to make.
type codecs struct{ zstd []*zstd.Decoder }

func (c *codecs) decompress(name string, r *bufio.Reader) (plain io.Reader, done func(), err error) {
	done = func() {}
	switch name {
	case "gzip":
		plain, err = newGzipReader(r)
	case "bzip2":
		plain = paddedBzip2{in: r, plain: bzip2.NewReader(r)}
	case "xz":
		plain, err = newXZReader(r)
	default:
		var d *zstd.Decoder
		if d, err = c.takeZstd(); err != nil {
			return nil, nil, err
		}
		giveBack := func() { c.zstd = append(c.zstd, d) }
		return d, giveBack, d.Reset(r)
	}
	return plain, done, err
}

func (c *codecs) takeZstd() (*zstd.Decoder, error) {
	last := len(c.zstd) - 1
	if last < 0 {
		return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(2<<30))
	}
	d := c.zstd[last]
	c.zstd = c.zstd[:last]
	return d, nil
}

func (c *codecs) close() {
	for _, d := range c.zstd {
		d.Close()
	}
}

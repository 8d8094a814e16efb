package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/ulikunitz/xz"
)

// The readers in this file end a compressed stream where the format's own tool ends it, which their libraries do not.

// skipZeros passes over the zeros with which tar programs and tapes pad a stream. It returns io.EOF if nothing follows.
func skipZeros(in *bufio.Reader) error {
	for {
		b, err := in.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			return in.UnreadByte()
		}
	}
}

// gzipMembers reads all members of a gzip file, each of which may be followed by zeros.
type gzipMembers struct {
	in     *bufio.Reader
	member gzip.Reader
	err    error
}

func newGzipReader(in *bufio.Reader) (io.Reader, error) {
	g := &gzipMembers{in: in}
	return g, g.beginMember()
}

func (g *gzipMembers) beginMember() error {
	err := g.member.Reset(g.in)
	g.member.Multistream(false)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && g.err == nil {
		n, g.err = g.member.Read(p)
		if !errors.Is(g.err, io.EOF) {
			break
		}
		g.err = skipZeros(g.in)
		if g.err == nil {
			g.err = g.beginMember()
		}
	}
	return n, g.err
}

// paddedBzip2 reads a bzip2 file that may be followed by zeros.
type paddedBzip2 struct {
	in    *bufio.Reader
	plain io.Reader
}

func (b paddedBzip2) Read(p []byte) (int, error) {
	n, err := b.plain.Read(p)
	fault, isStructural := errors.AsType[bzip2.StructuralError](err)
	// The library has then checked all streams, and has taken two bytes more in search of another.
	isPastStreams := isStructural && strings.Contains(string(fault), "continuation file")
	if isPastStreams && b.in.UnreadByte() == nil && errors.Is(skipZeros(b.in), io.EOF) {
		return n, io.EOF
	}
	return n, err
}

// xzFooterBytes is the size of the footer of an xz stream: a CRC32, the six bytes that it covers, and "YZ".
const xzFooterBytes = 12

// wholeXZ reads an xz file, and fails unless that ends with a footer. The library takes a file that is cut between
// two blocks for complete.
type wholeXZ struct {
	plain io.Reader
	tail  *tailReader
}

func newXZReader(in io.Reader) (io.Reader, error) {
	tail := &tailReader{r: in}
	plain, err := xz.NewReader(bufio.NewReaderSize(tail, headBytes))
	return wholeXZ{plain: plain, tail: tail}, err
}

func (x wholeXZ) Read(p []byte) (int, error) {
	n, err := x.plain.Read(p)
	switch {
	case err == nil:
	case errors.Is(err, io.EOF) && !isXZFooter(x.tail.last):
		err = errors.New("it ends without its index")
	case strings.Contains(err.Error(), "filter"):
		// The header that names the filters has passed its checksum.
		err = &UnsupportedError{Kind: "xz with a filter besides LZMA2", Advice: "unpack it first, with xz -d"}
	}
	return n, err
}

func isXZFooter(b []byte) bool {
	return len(b) == xzFooterBytes && string(b[10:]) == "YZ" &&
		binary.LittleEndian.Uint32(b) == crc32.ChecksumIEEE(b[4:10])
}

// tailReader keeps the last xzFooterBytes bytes that were read, without any zeros at the very end.
type tailReader struct {
	r     io.Reader
	last  []byte
	zeros int // that came after last, counted up to xzFooterBytes
}

func (t *tailReader) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	if len(data) > 0 {
		t.last = append(t.last, make([]byte, t.zeros)...)
		t.last = append(t.last, data[max(0, len(data)-xzFooterBytes):]...)
		t.last = t.last[max(0, len(t.last)-xzFooterBytes):]
		t.zeros = 0
	}
	t.zeros = min(xzFooterBytes, t.zeros+n-len(data))
	return n, err
}

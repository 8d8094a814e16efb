package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// Document is a stream that is not a container. It is valid during the visit.
type Document struct {
	origin
	io.Reader
	// Head is the start of the text, which Reader has not consumed.
	Head string
	// Complete says that Head is all of it.
	Complete bool
	// Whole, unless it is empty, is all of the text with any byte-order mark.
	// Small members of archives have it, because they are in memory anyway.
	Whole string
	// Signature is the first four bytes as they were saved, which tell the byte-order mark and the encoding.
	Signature string
	// LaterVolume marks a part of a split archive that is read with the first
	// part, and has no text here.
	LaterVolume bool
	// Unread, unless it is empty, is the reason for which an entry of a folder or an archive was not opened, such as
	// "links". The document then has no text.
	Unread string

	// unsupported is set for a container that cannot be opened. The document then has no text.
	unsupported *UnsupportedError
	// extendErr is the error at which Extend has stopped.
	extendErr error
	// random is set for a Parquet file.
	random *randomAccess
}

// Ending returns the ending of the document's name in lower case, with the dot.
func (d *Document) Ending() string { return strings.ToLower(path.Ext(d.Name)) }

// IsEmpty reports whether the document has nothing but white space.
func (d *Document) IsEmpty() bool { return d.Complete && strings.TrimSpace(d.Head) == "" }

// IsLineEnd reports whether a character ends a line on some system.
func IsLineEnd(r rune) bool { return r == '\n' || r == '\r' }

// IsNote reports whether the document is a README or a licence that came along in a folder or an archive.
func (d *Document) IsNote() bool {
	stem := strings.TrimSuffix(strings.ToLower(d.Name), d.Ending())
	return !d.Named && slices.Contains([]string{"readme", "license", "licence", "copying", "changelog"}, stem) &&
		slices.Contains([]string{"", ".txt", ".md", ".rst", ".html", ".pdf"}, d.Ending())
}

// Misnamed returns an error if the document's name promises an archive. Call it
// for a document of no known kind: it is then what a failed download left.
func (d *Document) Misnamed() error {
	for _, c := range containers {
		if slices.Contains(c.endings, d.Ending()) {
			return damaged(d.Place, c.name, errors.New("it does not start as its name promises"))
		}
	}
	return nil
}

func (k *Walker) document(w *Worker, from origin, in *bufio.Reader, whole string) error {
	if wanted, err := k.admits(w, &from); !wanted || err != nil {
		return err
	}
	first, _ := in.Peek(4) // an error comes again with the next read
	signature := string(first)
	if text := Text(in); text != io.Reader(in) {
		in = w.buffer(text)
		whole = ""
		defer w.release(in)
	}
	head, err := in.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if from.Named && isOldWorkbook(head) {
		return errOldWorkbook
	}
	d := &Document{origin: from, Reader: in, Head: string(head), Complete: err != nil, Whole: whole}
	d.Signature = signature
	return k.Visit(w, d)
}

// Text returns in as UTF-8 without a byte-order mark. UTF-32 is known by its
// mark, and UTF-16 by that or by the zero bytes in its first two characters.
func Text(in *bufio.Reader) io.Reader {
	head, _ := in.Peek(4) // an error comes again with the next read
	// Some editors add a mark to the one that is there.
	for bytes.HasPrefix(head, []byte("\xef\xbb\xbf")) {
		_, _ = in.Discard(3) // they are in the buffer
		head, _ = in.Peek(4)
	}
	order := unicode.LittleEndian
	switch {
	case magic("\xff\xfe\x00\x00", "\x00\x00\xfe\xff")(head):
		return transform.NewReader(in, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder())
	case magic("\xff\xfe", "\xfe\xff")(head):
	case len(head) == 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
	case len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		order = unicode.BigEndian
	default:
		return in
	}
	return transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
}

const (
	// chunkBytes is small enough for a chunk to be still in the processor's cache when it is parsed.
	chunkBytes = 256 << 10
	// MaxRecord is the size of the longest line or JSON record.
	MaxRecord = limit.Record
)

// Lines reads a document in chunks of whole lines, and has the workers call
// visit for each line, without its ending. A line ends at LF, CRLF or, in a
// document that starts without any LF, CR.
func (d *Document) Lines(w *Worker, visit func(w *Worker, line string, number int) error) error {
	eol := "\n"
	if !strings.Contains(d.Head, eol) && strings.Contains(d.Head, "\r") {
		eol = "\r"
	}
	size := int64(chunkBytes)
	if d.Complete {
		size = int64(len(d.Head)) + 1
	}
	buf := make([]byte, min(size, 64<<10))
	rest := "" // the start of a line that the last chunk did not finish
	number := 1
	for ended := false; !ended; {
		var b strings.Builder
		// Reading at least as much again as rest has keeps the copying of a very long line linear.
		want := min(max(size, int64(len(rest))), int64(MaxRecord+1-len(rest)))
		b.Grow(len(rest) + int(want))
		b.WriteString(rest)
		n, err := io.CopyBuffer(&b, io.LimitReader(d, want), buf)
		if err != nil {
			return err
		}
		chunk, first := b.String(), number
		ended = n < want
		if !ended {
			end := strings.LastIndex(chunk, eol) + 1
			chunk, rest = chunk[:end], chunk[end:]
			if len(rest) > MaxRecord {
				return d.Place.At(number).Wrap(fmt.Errorf("the line is longer than %d MiB", MaxRecord>>20))
			}
		}
		number += strings.Count(chunk, eol)
		err = w.Go(func(w *Worker) error { return d.visitLines(w, chunk, eol, first, visit) })
		if err != nil {
			return err
		}
	}
	return nil
}

// visitLines visits the lines of a chunk, of which the first has a number.
func (d *Document) visitLines(w *Worker, chunk, eol string, number int, visit func(*Worker, string, int) error) error {
	for ; chunk != ""; number++ {
		var line string
		line, chunk, _ = strings.Cut(chunk, eol)
		if err := visit(w, strings.TrimSuffix(line, "\r"), number); err != nil {
			return d.Place.At(number).Wrap(err)
		}
	}
	return nil
}

package sink

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"
	"github.com/klauspost/compress/s2"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// shortText is the size up to which a document's prefix is a hash of its text alone. Stores hold these prefixes.
const shortText = 64 << 10

// scopedLabel matches the labels that scopeBlank writes.
var scopedLabel = regexp.MustCompile(`^s[0-9a-f]{16}_`)

// scopeBlank makes the label of a blank node unique to its document. The prefix comes from the document's content,
// so loading it again adds nothing. A label that has such a prefix keeps it, so an export loads as the same quads.
func (d *Document) scopeBlank(t *graph.Term) {
	if t.IsBlank() && !scopedLabel.MatchString(t.Value()) {
		*t = graph.Blank(d.blankPrefix() + t.Value())
	}
}

// KeepBlankLabels says that the document shares its blank nodes with others, as the files of a quad table do. Call it
// before the first quad.
func (d *Document) KeepBlankLabels() { d.blankPrefix = func() string { return "" } }

// addWithBlankNodes writes a quad that has a blank node, now or once the prefix is worth finding.
func (d *Document) addWithBlankNodes(w *input.Worker, q graph.Quad) error {
	if d.waiting == nil || d.waiting.isReleased.Load() {
		return d.writeScoped(w, q)
	}
	return d.writeScoped(w, d.waiting.add(q)...)
}

func (d *Document) writeScoped(w *input.Worker, quads ...graph.Quad) error {
	for _, q := range quads {
		d.scopeBlank(&q.S)
		d.scopeBlank(&q.O)
		d.scopeBlank(&q.G)
		if err := d.sink.workers[w.N].writer.Add(q); err != nil {
			return err
		}
	}
	return nil
}

// WithBlankNodes runs read, which may add blank nodes, and must read the document to its end unless it fails or takes
// d.Whole. Their prefix then depends on all of the text, and not only on its start. scratch is a folder for the text
// that has to be read ahead.
func (d *Document) WithBlankNodes(w *input.Worker, scratch string, read func() error) error {
	if d.Complete {
		return read()
	}
	if d.Whole != "" {
		text := strings.TrimLeft(d.Whole, "\uFEFF")
		d.blankPrefix = sync.OnceValue(func() string { return prefixOfText(text) })
		return read()
	}
	text := &hashedText{source: d.Reader, hash: xxhash.New(), scratch: scratch}
	d.Reader = text
	d.blankPrefix = sync.OnceValue(func() string {
		length, sum := text.summary()
		return prefixOf(d.Head, length, sum)
	})
	d.waiting = new(waitingQuads)
	err := read()
	if err == nil {
		err = d.writeScoped(w, d.waiting.release()...)
	}
	closeErr := text.close()
	if err == nil {
		return closeErr
	}
	return err
}

func prefixOfText(text string) string {
	return prefixOf(text, int64(len(text)), xxhash.Sum64String(text))
}

// prefixOf returns the prefix for a text with a start, a length and a hash. That hash is a quick one, because every
// long document pays for it, and most have no blank node.
func prefixOf(start string, length int64, hash uint64) string {
	data := []byte(start[:min(len(start), shortText)])
	if length > shortText {
		data = binary.BigEndian.AppendUint64(data, uint64(length))
		data = binary.BigEndian.AppendUint64(data, hash)
	}
	sum := sha256.Sum256(data)
	return "s" + hex.EncodeToString(sum[:8]) + "_"
}

// hashedText is a text that is hashed as it is read. The hash is needed to write a blank node, and a stream cannot
// be read twice. So what is left then is hashed into a compressed file, from which the reading goes on.
type hashedText struct {
	scratch string

	mu     sync.Mutex // the first blank node may be met on any worker
	source io.Reader
	hash   *xxhash.Digest
	length int64
	// isHashed says that the hash is final, and err is what the reader gets from now on.
	isHashed bool
	err      error
	rest     *os.File
}

func (t *hashedText) Read(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err != nil {
		return 0, t.err
	}
	n, err := t.source.Read(p)
	if !t.isHashed {
		_, _ = t.hash.Write(p[:n]) // it cannot fail
		t.length += int64(n)
		t.isHashed = err != nil
	}
	return n, err
}

// summary returns the length and the hash of the whole text. If that cannot be read, the next Read fails, and with it
// the load.
func (t *hashedText) summary() (length int64, hash uint64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.isHashed {
		t.isHashed = true
		t.err = t.readAhead()
	}
	return t.length, t.hash.Sum64()
}

func (t *hashedText) readAhead() (err error) {
	const blockBytes = 256 << 10
	t.rest, err = os.CreateTemp(t.scratch, "text")
	if err != nil {
		return fmt.Errorf("keep the text that follows a blank node: %w", err)
	}
	packer := s2.NewWriter(t.rest, s2.WriterConcurrency(1), s2.WriterBlockSize(blockBytes))
	n, err := io.Copy(io.MultiWriter(t.hash, packer), t.source)
	t.length += n
	closeErr := packer.Close()
	if err == nil {
		err = closeErr
	}
	if err != nil {
		return err
	}
	_, err = t.rest.Seek(0, io.SeekStart)
	t.source = s2.NewReader(t.rest, s2.ReaderMaxBlockSize(blockBytes))
	return err
}

// close ends the use of the source, which tasks that are still running must not touch.
func (t *hashedText) close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.isHashed = true
	if t.rest == nil {
		return t.err
	}
	return errors.Join(t.err, t.rest.Close(), os.Remove(t.rest.Name()))
}

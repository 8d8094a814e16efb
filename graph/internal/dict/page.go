package dict

import (
	"encoding/binary"
	"math"

	"github.com/stemma-graph/stemma/graph/internal/cache"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// A page holds the terms of PageTerms consecutive ids. Its key is pageSpace and
// the big-endian id / PageTerms. Its value is PageTerms varint lengths, 0 for
// an id that is not in use, and then the terms' keys. A change starts on a new
// page, so a page is rewritten only to remove terms.
const (
	pageSpace    = 'D'
	pageKeyBytes = 1 + 8
	// PageTerms is the number of ids in a page, and the first id that is given out.
	PageTerms = 32
)

func appendPageKey(b []byte, number ID) []byte {
	return binary.BigEndian.AppendUint64(append(b, pageSpace), uint64(number))
}

type page struct {
	number ID
	text   string
	starts [PageTerms + 1]uint32
}

// PageCache keeps decoded pages for all readers of one state of a store, so that a warm scan of many strings neither
// asks Pebble nor copies them.
type PageCache = cache.Cache[page]

// Bytes implements cache.Item.
func (p page) Bytes() int64 { return int64(len(p.text)) + 6*PageTerms }

// sharedPage returns a page from the cache that all readers share, or nil.
func (r *Reader) sharedPage(number ID) *page {
	p := r.Shared.Get(uint64(number))
	if p == nil || p.number != number {
		return nil
	}
	return p
}

func (p *page) key(id ID) string { return p.text[p.starts[id%PageTerms]:p.starts[id%PageTerms+1]] }

func decodePage(number ID, data []byte) (*page, error) {
	p := &page{number: number}
	var end uint64
	for i := range PageTerms {
		size, n := binary.Uvarint(data)
		end += size
		if n <= 0 || size > math.MaxUint32 || end > math.MaxUint32 {
			return nil, kv.Corrupt("a page of terms cannot be decoded")
		}
		p.starts[i+1] = uint32(end)
		data = data[n:]
	}
	if end != uint64(len(data)) {
		return nil, kv.Corrupt("a page of terms has the wrong length")
	}
	p.text = string(data)
	return p, nil
}

// PageWriter writes terms in ascending order of id.
type PageWriter struct {
	part   *kv.Part
	number ID
	sizes  [PageTerms]int
	keys   []byte
	buf    []byte
}

// NewPageWriter returns a writer of a new part of change.
func NewPageWriter(change *kv.Change) *PageWriter { return &PageWriter{part: change.Part()} }

// Add writes the key of a term.
func (w *PageWriter) Add(id ID, key []byte) error {
	if id/PageTerms != w.number {
		if err := w.flush(); err != nil {
			return err
		}
		w.number = id / PageTerms
	}
	w.sizes[id%PageTerms] = len(key)
	w.keys = append(w.keys, key...)
	return nil
}

func (w *PageWriter) flush() error {
	if len(w.keys) == 0 {
		return nil
	}
	w.buf = w.buf[:0]
	for _, size := range w.sizes {
		w.buf = binary.AppendUvarint(w.buf, uint64(size))
	}
	w.buf = append(w.buf, w.keys...)
	w.keys = w.keys[:0]
	w.sizes = [PageTerms]int{}
	return w.part.Set(appendPageKey(nil, w.number), w.buf)
}

// Close writes the last page.
func (w *PageWriter) Close() error {
	if err := w.flush(); err != nil {
		return err
	}
	return w.part.Close()
}

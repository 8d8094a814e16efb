package dict

import (
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

const (
	// chunkBytes is the size of the buffers that the texts of inline terms share. A term that is kept keeps one alive.
	chunkBytes = 4096
	// largePage is the size from which a page is too much for one of its terms to keep alive.
	largePage = 16 << 10
)

// Bulk reads many terms, at a fraction of the cost of Reader.Term for each. It works on a few dozen ids at a time in
// separate passes, so that the processor can wait for the memory of several at once.
type Bulk struct {
	pages [BulkTerms]*page
	keys  [BulkTerms]string
	chunk strings.Builder
	buf   []byte
	// touched keeps the reads that fetch pages and keys into the processor's cache from being compiled away.
	touched uint32
}

// BulkTerms is the most ids that one call of Load takes.
const BulkTerms = 64

// Load finds the stored terms of some ids, for Term to return. It passes over inline ids and 0.
func (b *Bulk) Load(r *Reader, ids []ID) error {
	var touched uint32
	for i, id := range ids {
		b.pages[i] = r.Shared.Get(uint64(id / PageTerms))
	}
	for i, id := range ids {
		if p := b.pages[i]; p != nil {
			touched += uint32(p.number) + p.starts[id%PageTerms]
		}
	}
	for i, id := range ids {
		if err := b.find(r, i, id); err != nil {
			return err
		}
	}
	for _, key := range b.keys[:len(ids)] {
		if key != "" {
			touched += uint32(key[0] + key[len(key)/2] + key[len(key)-1])
		}
	}
	b.touched = touched
	return nil
}

// find sets the key of id number i, and its page, which so far is just what the cache has in its place.
func (b *Bulk) find(r *Reader, i int, id ID) (err error) {
	if id == 0 || IsInline(id) {
		b.pages[i] = nil
		b.keys[i] = ""
		return nil
	}
	if b.pages[i] == nil || b.pages[i].number != id/PageTerms {
		b.pages[i], err = r.pageToShare(id)
		if err != nil {
			return err
		}
	}
	b.keys[i] = b.pages[i].key(id)
	return nil
}

// pageToShare returns the page of an id. One that has to be read is offered to the shared cache.
func (r *Reader) pageToShare(id ID) (*page, error) {
	number := id / PageTerms
	p := r.sharedPage(number)
	if p == nil {
		p = r.cache[number]
	}
	if p != nil {
		return p, nil
	}
	p, err := r.fetchPage(number)
	switch {
	case err != nil:
		return nil, err
	case p == nil:
		return nil, kv.Corrupt("term %d is missing", id)
	case !r.Shared.Add(uint64(number), p):
		r.keepPage(p)
	}
	return p, nil
}

// Term sets t to the term of id, which was number i in the last Load.
func (b *Bulk) Term(t *Term, i int, id ID) (err error) {
	p := b.pages[i]
	if p == nil {
		return b.inline(t, id)
	}
	key := b.keys[i]
	if key == "" {
		return kv.Corrupt("term %d is missing", id)
	}
	if len(p.text) > largePage {
		key = strings.Clone(key)
	}
	if kind := Kind(key[0]); kind < Lang {
		t.Kind = kind
		t.Text = key[1:]
		t.Note = ""
		return nil
	}
	*t, err = ParseKey(key)
	return err
}

func (b *Bulk) inline(t *Term, id ID) error {
	if id <= DefaultGraph {
		*t = Term{}
		return nil
	}
	b.buf, t.Kind, t.Note = appendInline(b.buf[:0], id)
	if t.Kind == None {
		return kv.Corrupt("id %#x has an unknown class", id)
	}
	if b.chunk.Cap()-b.chunk.Len() < len(b.buf) {
		b.chunk.Reset()
		b.chunk.Grow(chunkBytes)
	}
	start := b.chunk.Len()
	b.chunk.Write(b.buf)
	t.Text = b.chunk.String()[start:]
	return nil
}

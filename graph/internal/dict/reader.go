package dict

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

const (
	cacheBytes = 8 << 20
	// fewPages is as many as a small question reads. A large one gains nothing from the Vocabulary.
	fewPages = 16
)

// Reader translates between terms and ids. It belongs to one goroutine.
type Reader struct {
	// Vocabulary may be set if the view has only what is committed.
	Vocabulary *Vocabulary
	// Shared may be set likewise. Only a Bulk adds to it, so that a few look-ups do not pay for setting it up.
	Shared *PageCache

	view     *kv.View
	pages    kv.Iter
	at       ID // the number of the page that pages is on, or 0
	hashes   *index.Cursor
	mentions *index.Cursor
	last     *page         // the page that was last asked for, or nil
	cache    map[ID]*page  // by number
	cached   int           // the bytes in cache
	recent   map[string]ID // by key
	buf      []byte
	pageKey  [pageKeyBytes]byte
}

// NewReader returns a reader of v.
func NewReader(v *kv.View) *Reader { return &Reader{view: v, cache: map[ID]*page{}} }

// Close releases the reader.
func (r *Reader) Close() (err error) {
	if r.pages != nil {
		err = r.pages.Close()
	}
	if r.hashes != nil {
		err = errors.Join(err, r.hashes.Close())
	}
	if r.mentions != nil {
		err = errors.Join(err, r.mentions.Close())
	}
	r.pages = nil
	r.at = 0
	r.hashes = nil
	r.mentions = nil
	return err
}

// Forget drops the terms that the reader has kept, and reports whether it is fit for further use.
func (r *Reader) Forget() bool {
	if len(r.cache) > fewPages {
		r.cache = map[ID]*page{}
	}
	clear(r.cache)
	r.last = nil
	r.cached = 0
	r.recent = nil
	r.buf = nil
	failed := r.pages != nil && r.pages.Error() != nil ||
		r.hashes != nil && r.hashes.Err() != nil ||
		r.mentions != nil && r.mentions.Err() != nil
	return !failed
}

// Term returns the term of an id.
func (r *Reader) Term(id ID) (Term, error) {
	if IsInline(id) {
		if t, ok := inlineTerm(id); ok {
			return t, nil
		}
		return Term{}, kv.Corrupt("id %#x has an unknown class", id)
	}
	key, err := r.Key(id)
	if err != nil {
		return Term{}, err
	}
	return ParseKey(key)
}

// Key returns the stored form of the term of an id that is not inline.
func (r *Reader) Key(id ID) (string, error) {
	number := id / PageTerms
	if r.last == nil || r.last.number != number {
		r.last = r.sharedPage(number)
		if r.last != nil && r.last.key(id) != "" {
			return r.last.key(id), nil
		}
		r.last = r.cache[number]
		if r.last == nil {
			if key := r.Vocabulary.key(id); key != "" {
				return key, nil
			}
			if err := r.readPage(number); err != nil {
				return "", err
			}
		}
	}
	if r.last == nil || r.last.key(id) == "" {
		return "", kv.Corrupt("term %d is missing", id)
	}
	if len(r.cache) < fewPages && r.sharedPage(number) == nil {
		r.Vocabulary.add(id, r.last.key(id))
	}
	return r.last.key(id), nil
}

// EachInPage visits the terms of the page with a number, which is id / PageTerms for each of them. There may be none.
func (r *Reader) EachInPage(number ID, visit func(id ID, key string)) error {
	r.last = r.cache[number]
	if r.last == nil {
		if err := r.readPage(number); err != nil || r.last == nil {
			return err
		}
	}
	for id := number * PageTerms; id < (number+1)*PageTerms; id++ {
		if key := r.last.key(id); key != "" {
			visit(id, key)
		}
	}
	return nil
}

// readPage makes a page the last one, if the store has it.
func (r *Reader) readPage(number ID) (err error) {
	r.last, err = r.fetchPage(number)
	if r.last != nil {
		r.keepPage(r.last)
	}
	return err
}

// fetchPage reads a page past all caches. It returns nil if the store has none of that number.
func (r *Reader) fetchPage(number ID) (*page, error) {
	if r.pages == nil {
		r.pages = r.view.Iter(pageSpace)
	}
	key := appendPageKey(r.pageKey[:0], number)
	positioned := r.stepTo(number, key) || r.pages.Error() == nil && r.pages.SeekGE(key)
	if !positioned || !bytes.Equal(r.pages.Key(), key) {
		r.at = 0
		return nil, r.pages.Error()
	}
	r.at = number
	return decodePage(number, r.pages.Value())
}

// keepPage puts a page into the reader's own cache.
func (r *Reader) keepPage(p *page) {
	r.cached += len(p.text) + 8*PageTerms
	if r.cached > cacheBytes {
		clear(r.cache)
		r.cached = 0
	}
	r.cache[p.number] = p
}

// stepTo reaches a page that lies just ahead by steps, which are several times as quick as a seek.
func (r *Reader) stepTo(number ID, key []byte) bool {
	const near = 4
	if r.at == 0 || number <= r.at || number > r.at+near {
		return false
	}
	for r.pages.Next() {
		if bytes.Compare(r.pages.Key(), key) >= 0 {
			return true
		}
	}
	return false
}

// Lookup returns the id of t, or 0. An inline term always has one.
func (r *Reader) Lookup(t Term) (ID, error) {
	if id := Inline(t); id != 0 {
		return id, nil
	}
	r.buf = t.AppendKey(r.buf[:0])
	if id, ok := r.recent[string(r.buf)]; ok {
		return id, nil
	}
	if id := r.Vocabulary.id(r.buf); id != 0 {
		return id, nil
	}
	hash := DigestOf(r.buf)[0]
	ids, err := r.Candidates(make([]ID, 0, 2), hash, hash)
	for _, id := range ids {
		key, err := r.Key(id)
		if err != nil {
			return 0, err
		}
		if key == string(r.buf) {
			r.remember(id)
			return id, nil
		}
	}
	return 0, err
}

// remember keeps the id of the short term in buf, because predicates and graphs are asked for again and again.
func (r *Reader) remember(id ID) {
	if r.recent == nil || len(r.recent) == 1024 {
		r.recent = map[string]ID{}
	}
	if len(r.buf) < 256 {
		r.recent[string(r.buf)] = id
	}
}

// Candidates appends the ids whose hash is between two bounds, inclusive.
func (r *Reader) Candidates(ids []ID, from, to ID) ([]ID, error) {
	c := r.hashCursor()
	for ok := c.Seek(index.Tuple{from}); ok && c.Row()[0] <= to; ok = c.Step() {
		ids = append(ids, c.Row()[1])
	}
	return ids, c.Err()
}

func (r *Reader) hashCursor() *index.Cursor {
	if r.hashes == nil {
		r.hashes = index.NewCursor(r.view, HashSpace)
	}
	return r.hashes
}

// WithPrefix returns a superset of the ids of the IRIs that start with prefix.
// ok is false unless prefix ends with its only SnapshotInfix.
func (r *Reader) WithPrefix(prefix string) (ids []ID, ok bool, err error) {
	at := strings.Index(prefix, SnapshotInfix)
	if at < 0 || at+len(SnapshotInfix) != len(prefix) {
		return nil, false, nil
	}
	if first := Inline(Term{Kind: IRI, Text: prefix + "1"}); first != 0 {
		ids = make([]ID, 1<<snapshotBits-1)
		for k := range ids {
			ids[k] = first + ID(k)
		}
	}
	hash := DigestOf(Term{Kind: IRI, Text: prefix}.AppendKey(nil))[0]
	from := hash &^ stemMask
	to := hash | stemMask
	// An entity with inline snapshots seldom has others, and Lacks finds that out without decoding a block.
	if ids == nil || !r.hashCursor().Lacks(from, to) {
		ids, err = r.Candidates(ids, from, to)
	}
	return ids, true, err
}

// Walk calls visit for every term in the pages of v.
func Walk(v *kv.View, visit func(id ID, key string) error) error {
	return eachPage(v, 0, math.MaxUint64, func(p *page) error {
		for id := p.number * PageTerms; id < (p.number+1)*PageTerms; id++ {
			if p.key(id) == "" {
				continue
			}
			if err := visit(id, p.key(id)); err != nil {
				return err
			}
		}
		return nil
	})
}

// eachPage visits the pages from one number up to another.
func eachPage(v *kv.View, from, to ID, visit func(*page) error) (err error) {
	it := v.Iter(pageSpace)
	defer func() { err = errors.Join(err, it.Close()) }()
	for ok := it.SeekGE(appendPageKey(nil, from)); ok; ok = it.Next() {
		if len(it.Key()) != pageKeyBytes {
			return kv.Corrupt("the key of a page of terms has the wrong length")
		}
		number := ID(binary.BigEndian.Uint64(it.Key()[1:]))
		if number >= to {
			break
		}
		p, err := decodePage(number, it.Value())
		if err != nil {
			return err
		}
		if err := visit(p); err != nil {
			return err
		}
	}
	return nil
}

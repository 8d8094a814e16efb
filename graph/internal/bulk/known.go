package bulk

import (
	"cmp"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// digested is the digest of one of a writer's pending terms.
type digested struct {
	digest dict.Digest
	term   uint32 // index in pending
}

// idCache remembers the ids of some terms by their digests, one in each slot. Without slots it remembers nothing.
type idCache []cachedID

type cachedID struct {
	digest dict.Digest
	id     dict.ID
}

const cachedIDBytes = 32

func (c idCache) get(digest dict.Digest) dict.ID {
	if len(c) == 0 {
		return 0
	}
	slot := &c[digest[1]%dict.ID(len(c))]
	if slot.digest != digest {
		return 0
	}
	return slot.id
}

func (c idCache) set(digest dict.Digest, id dict.ID) {
	if len(c) > 0 {
		c[digest[1]%dict.ID(len(c))] = cachedID{digest, id}
	}
}

// findKnown fills in the ids of the pending terms that the store has. It returns the digests of the others, sorted.
//
// In a large store, each look-up in the hash index reads a block of its own, which costs more than writing the term.
// But terms that come together were mostly numbered together, when an earlier release was loaded. So a sample of the
// terms is looked up first, and the pages around each hit are searched for the others. What that misses are
// mostly terms that recur all through a dump, such as dates, and the writer remembers those for its next segments.
func (w *Writer) findKnown() ([]digested, error) {
	if !w.job.storeHasTerms() {
		return w.digestUnknown(1), nil
	}
	for _, stride := range [...]int{256, 16} {
		hits := 0
		err := w.lookUp(w.digestUnknown(stride), func(id dict.ID) error {
			hits++
			return w.searchAround(id)
		})
		if err != nil {
			return nil, err
		}
		if hits == 0 {
			break // the terms are new, and a larger sample would only look them up twice
		}
	}
	digests := w.digestUnknown(1)
	err := w.lookUp(digests, func(dict.ID) error { return nil })
	return slices.DeleteFunc(digests, func(d digested) bool { return w.hasID(d.term) }), err
}

func (w *Writer) hasID(term uint32) bool { return w.ids[w.pending[term].local] != 0 }

// digestUnknown returns the sorted digests of one in every stride of the pending terms that have no id.
func (w *Writer) digestUnknown(stride int) []digested {
	digests := make([]digested, 0, len(w.pending)/stride)
	passed := 0
	for i, p := range w.pending {
		if w.ids[p.local] != 0 {
			continue
		}
		passed++
		if passed == stride {
			digests = append(digests, digested{dict.DigestOf(w.key(p)), uint32(i)})
			passed = 0
		}
	}
	return sortDigests(digests)
}

// sortDigests returns digests in order. They are evenly spread, so counting their first bits puts each near its place.
func sortDigests(digests []digested) []digested {
	shift := index.PayloadBits - bits.Len(uint(len(digests)/4))
	ends := make([]uint32, 1<<(index.PayloadBits-shift)+1)
	for i := range digests {
		ends[digests[i].digest[0]>>shift+1]++
	}
	for i := range len(ends) - 1 {
		ends[i+1] += ends[i]
	}
	sorted := make([]digested, len(digests))
	for _, d := range digests {
		end := &ends[d.digest[0]>>shift]
		sorted[*end] = d
		*end++
	}
	var start uint32
	for _, end := range ends {
		slices.SortFunc(sorted[start:end], compareDigests)
		start = end
	}
	return sorted
}

func compareDigests(a, b digested) int {
	if a.digest[0] != b.digest[0] {
		return cmp.Compare(a.digest[0], b.digest[0])
	}
	return slices.Compare(a.digest[:], b.digest[:])
}

// lookUp fills in the ids of some terms, and tells found of each. It reads the hash index, and then the pages, in
// ascending order.
func (w *Writer) lookUp(digests []digested, found func(dict.ID) error) (err error) {
	type candidate struct {
		id     dict.ID
		digest int // index in digests
	}
	var (
		candidates []candidate
		ids        []dict.ID
	)
	for i, d := range digests {
		if id := w.recurring.get(d.digest); id != 0 {
			w.ids[w.pending[d.term].local] = id
			continue
		}
		if ids, err = w.known.Candidates(ids[:0], d.digest[0], d.digest[0]); err != nil {
			return err
		}
		for _, id := range ids {
			candidates = append(candidates, candidate{id, i})
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.id, b.id) })
	for _, c := range candidates {
		d := digests[c.digest]
		if w.hasID(d.term) {
			continue
		}
		key, err := w.known.Key(c.id)
		if err != nil {
			return err
		}
		p := w.pending[d.term]
		if key != string(w.key(p)) {
			continue
		}
		w.ids[p.local] = c.id
		w.recurring.set(d.digest, c.id)
		if err := found(c.id); err != nil {
			return err
		}
	}
	return nil
}

// searchAround searches the page of an id, and those on either side for as long as that pays.
func (w *Writer) searchAround(id dict.ID) error {
	start := id / dict.PageTerms
	paid, err := w.searchPage(start)
	for page, more := start+1, paid; more && err == nil; page++ {
		more, err = w.searchPage(page)
	}
	for page, more := start-1, paid; more && err == nil; page-- {
		more, err = w.searchPage(page)
	}
	return err
}

// searchPage fills in the ids of the pending terms that lie in a page, and reports whether there were a few.
func (w *Writer) searchPage(number dict.ID) (paid bool, err error) {
	const few = 3
	found := 0
	err = w.known.EachInPage(number, func(id dict.ID, key string) {
		term, ok := w.byKey.get(uint32(maphash.String(w.seed, key)), func(term uint32) bool {
			return string(w.key(w.pending[term])) == key
		})
		if ok && !w.hasID(term) {
			w.ids[w.pending[term].local] = id
			found++
		}
	})
	return found >= few, err
}

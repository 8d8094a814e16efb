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
	place  uint32 // in the list of terms that was digested
}

// sampleStride says that one in so many of a segment's terms is looked up when it is sealed. It is a prime, so that
// the sample meets all columns however many new terms each record has.
const sampleStride = 251

// findKnown fills in the ids of those pending terms that are cheap to find in the store. Which of the others the store
// has too is found out once for all segments; see stored.go.
//
// In a large store, each look-up in the hash index reads a block of its own, which costs more than writing the term.
// But terms that come together were mostly numbered together, when an earlier release was loaded. So only a sample of
// the terms is looked up, and the pages around each hit are searched for the others.
func (w *Writer) findKnown() error {
	if !w.job.storeHasTerms() {
		return nil
	}
	var sample []uint32
	for term := sampleStride - 1; term < len(w.pending); term += sampleStride {
		sample = append(sample, uint32(term))
	}
	return w.searchAroundAll(sample)
}

func (w *Writer) hasID(term uint32) bool { return w.ids[w.pending[term].local] != 0 }

// digest returns the sorted digests of some pending terms.
func (w *Writer) digest(terms []uint32) []digested {
	digests := make([]digested, len(terms))
	for place, term := range terms {
		digests[place] = digested{dict.DigestOf(w.key(w.pending[term])), uint32(place)}
	}
	return sortDigests(digests)
}

// sortDigests returns digests in order. They are evenly spread, so counting their first bits puts each near its place.
func sortDigests(digests []digested) []digested {
	shift := index.PayloadBits - bits.Len(uint(len(digests)))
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
		if end-start > 1 {
			slices.SortFunc(sorted[start:end], compareDigests)
		}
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

// searchAroundAll looks up some terms, and searches around each that the store has. It reads the hash index, and then
// the pages, in ascending order.
func (w *Writer) searchAroundAll(terms []uint32) (err error) {
	type candidate struct {
		id   dict.ID
		term uint32
	}
	var (
		candidates []candidate
		ids        []dict.ID
	)
	for _, d := range w.digest(terms) {
		if ids, err = w.known.Candidates(ids[:0], d.digest[0], d.digest[0]); err != nil {
			return err
		}
		for _, id := range ids {
			candidates = append(candidates, candidate{id, terms[d.place]})
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.id, b.id) })
	for _, c := range candidates {
		if w.hasID(c.term) {
			continue
		}
		key, err := w.known.Key(c.id)
		if err != nil {
			return err
		}
		p := w.pending[c.term]
		if key != string(w.key(p)) {
			continue
		}
		w.ids[p.local] = c.id
		if err := w.searchAround(c.id); err != nil {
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

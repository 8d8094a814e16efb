package comparison

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"hash/maphash"
	"slices"
	"sort"

	"github.com/stemma-graph/stemma/graph/spill"
)

// term is something by which a record can be found.
type term struct {
	kind byte
	a, b string
}

// posting is a record that has a term.
type posting struct {
	offset int64
	size   uint32
	words  uint8 // in its title
}

// entry is a term in the dictionary.
type entry struct {
	count  int
	offset int64 // of its postings
}

const (
	hashBytes    = 8
	postingBytes = 8 + 4 + 1 // offset, size, words
	entryBytes   = 8 + 4 + 8 // hash, count, offset
	blockEntries = 32
	// maxPostings is how many records are kept for a term. One that has more tells little.
	maxPostings = 1000
)

// index finds records by their terms. It has three scratch files: the records,
// the postings of each term, and a dictionary in order of hash, whose blocks are
// listed in memory. Once it is sealed, all goroutines may read it.
type index struct {
	budget *spill.Budget
	seed   maphash.Seed
	count  int

	records, postings, dictionary indexFile
	blocks                        []block
	sorter                        *spill.Sorter
	buf                           []byte
}

// block is the place of some entries in the dictionary.
type block struct {
	first  uint64 // hash
	offset int64
	size   int
}

// newIndex returns an empty index. Close it when done.
func newIndex(budget *spill.Budget) *index {
	return &index{
		budget:     budget,
		seed:       maphash.MakeSeed(),
		sorter:     budget.NewSorter(),
		records:    indexFile{File: budget.NewFile()},
		postings:   indexFile{File: budget.NewFile()},
		dictionary: indexFile{File: budget.NewFile()},
	}
}

func (x *index) close() {
	x.sorter.Close()
	x.records.Close()
	x.postings.Close()
	x.dictionary.Close()
}

// add adds a record that is found by some terms.
func (x *index) add(record *keyed, terms []term) error {
	record.number = x.count
	x.count++
	x.buf = record.append(x.buf[:0])
	offset, err := x.records.append(x.buf)
	if err != nil {
		return err
	}
	// The sorter gets the hash of each term, followed by the posting.
	var b [hashBytes + postingBytes]byte
	posting := b[hashBytes:]
	binary.BigEndian.PutUint64(posting, uint64(offset))
	binary.BigEndian.PutUint32(posting[8:], uint32(len(x.buf)))
	posting[12] = uint8(min(255, wordCount(record.titleKey)))
	for _, t := range terms {
		binary.BigEndian.PutUint64(b[:], maphash.Comparable(x.seed, t))
		if err := x.sorter.Add(b[:]); err != nil {
			return err
		}
	}
	return nil
}

// seal writes the postings and the dictionary. Nothing may be added afterwards.
func (x *index) seal(ctx context.Context) error {
	w := &dictionaryWriter{index: x}
	err := x.sorter.Each(func(b []byte) error { return w.add(ctx, binary.BigEndian.Uint64(b), b[hashBytes:]) })
	x.sorter.Close()
	if err != nil {
		return err
	}
	if err := w.endTerm(ctx); err != nil {
		return err
	}
	if err := w.endBlock(ctx); err != nil {
		return err
	}
	// What is read most often is the first to get memory.
	return cmp.Or(x.dictionary.cache(x.budget), x.postings.cache(x.budget), x.records.cache(x.budget))
}

// dictionaryWriter writes the postings of an index, which it is given in order of hash, and their entries.
type dictionaryWriter struct {
	index    *index
	hash     uint64 // of the present term
	count    int    // of its records, which may be more than are kept
	postings []byte
	block    []byte
}

func (w *dictionaryWriter) add(ctx context.Context, hash uint64, posting []byte) error {
	if hash != w.hash {
		if err := w.endTerm(ctx); err != nil {
			return err
		}
		w.hash = hash
	}
	if bytes.HasSuffix(w.postings, posting) {
		return nil // the record has the term twice
	}
	w.count++
	if w.count <= maxPostings {
		w.postings = append(w.postings, posting...)
	}
	return nil
}

func (w *dictionaryWriter) endTerm(ctx context.Context) error {
	if w.count == 0 {
		return nil
	}
	offset, err := w.index.postings.append(w.postings)
	if err != nil {
		return err
	}
	w.block = binary.BigEndian.AppendUint64(w.block, w.hash)
	w.block = binary.BigEndian.AppendUint32(w.block, uint32(w.count))
	w.block = binary.BigEndian.AppendUint64(w.block, uint64(offset))
	w.postings = w.postings[:0]
	w.count = 0
	if len(w.block) < blockEntries*entryBytes {
		return nil
	}
	return w.endBlock(ctx)
}

func (w *dictionaryWriter) endBlock(ctx context.Context) error {
	if len(w.block) == 0 {
		return nil
	}
	offset, err := w.index.dictionary.append(w.block)
	w.index.blocks = append(w.index.blocks, block{binary.BigEndian.Uint64(w.block), offset, len(w.block)})
	w.block = w.block[:0]
	return cmp.Or(err, ctx.Err())
}

// lookUp returns a count of 0 for a term that no record has.
func (x *index) lookUp(t term) (entry, error) {
	hash := maphash.Comparable(x.seed, t)
	after := sort.Search(len(x.blocks), func(i int) bool { return x.blocks[i].first > hash })
	if after == 0 {
		return entry{}, nil
	}
	in := x.blocks[after-1]
	entries, err := x.dictionary.read(in.offset, in.size)
	for b := range slices.Chunk(entries, entryBytes) {
		if binary.BigEndian.Uint64(b) == hash {
			return entry{int(binary.BigEndian.Uint32(b[8:])), int64(binary.BigEndian.Uint64(b[12:]))}, err
		}
	}
	return entry{}, err
}

// each visits the postings of an entry, in the order of the records.
func (x *index) each(e entry, visit func(posting)) error {
	all, err := x.postings.read(e.offset, min(e.count, maxPostings)*postingBytes)
	if err != nil {
		return err
	}
	for b := range slices.Chunk(all, postingBytes) {
		visit(posting{int64(binary.BigEndian.Uint64(b)), binary.BigEndian.Uint32(b[8:]), b[12]})
	}
	return nil
}

func (x *index) fetch(postings []posting) ([]*keyed, error) {
	records := make([]*keyed, len(postings))
	for i, p := range postings {
		b, err := x.records.read(p.offset, int(p.size))
		if err != nil {
			return nil, err
		}
		records[i], _ = readKeyed(b)
	}
	return records, nil
}

// eachRecord visits the records in the order in which they were added.
func (x *index) eachRecord(visit func(*keyed) error) error {
	return x.records.Each(func(b []byte) error {
		record, _ := readKeyed(b)
		return visit(record)
	})
}

// having returns the postings of a term, or none if it has more than limit.
func (x *index) having(t term, limit int) (postings []posting, err error) {
	e, err := x.lookUp(t)
	if err == nil && e.count > 0 && e.count <= limit {
		err = x.each(e, func(p posting) { postings = append(postings, p) })
	}
	return postings, err
}

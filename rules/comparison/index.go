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
	postingBytes = 8 + 4 + 1
	entryBytes   = 8 + 4 + 8 // hash, count, offset
	blockEntries = 32
	// maxPostings is how many records are kept for a term. One that has more tells little.
	maxPostings = 1000
)

// index finds records by their terms. It has three scratch files: the records,
// the postings of each term, and a dictionary in order of hash, whose blocks are
// found through fences. Once it is sealed, all goroutines may read it.
type index struct {
	budget *spill.Budget
	seed   maphash.Seed
	count  int

	records, postings, dictionary shelf
	fences                        []fence
	sorter                        *spill.Sorter
	buf                           []byte
}

type fence struct {
	first  uint64
	offset int64
	size   int
}

// newIndex returns an empty index. Close it when done.
func newIndex(budget *spill.Budget) *index {
	return &index{
		budget: budget,
		seed:   maphash.MakeSeed(),
		sorter: budget.NewSorter(),
		records: shelf{
			File: budget.NewFile(),
		},
		postings:   shelf{File: budget.NewFile()},
		dictionary: shelf{File: budget.NewFile()},
	}
}

func (x *index) close() {
	x.sorter.Close()
	x.records.Close()
	x.postings.Close()
	x.dictionary.Close()
}

func (x *index) add(record *keyed, terms []term) error {
	x.count++
	x.buf = record.append(x.buf[:0])
	offset, err := x.records.put(x.buf)
	var b [8 + postingBytes]byte
	binary.BigEndian.PutUint64(b[8:], uint64(offset))
	binary.BigEndian.PutUint32(b[16:], uint32(len(x.buf)))
	b[20] = uint8(min(255, wordCount(record.titleKey)))
	for i := 0; i < len(terms) && err == nil; i++ {
		binary.BigEndian.PutUint64(b[:], maphash.Comparable(x.seed, terms[i]))
		err = x.sorter.Add(b[:])
	}
	return err
}

// seal writes the postings and the dictionary. Nothing may be added afterwards.
func (x *index) seal(ctx context.Context) error {
	var (
		hash, count     uint64
		postings, block []byte
	)
	endTerm := func(last bool) (err error) {
		if count > 0 {
			var offset int64
			offset, err = x.postings.put(postings)
			block = binary.BigEndian.AppendUint64(
				binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(block, hash), uint32(count)),
				uint64(offset),
			)
			postings = postings[:0]
			count = 0
		}
		if len(block) == blockEntries*entryBytes || last && len(block) > 0 {
			offset, failed := x.dictionary.put(block)
			x.fences = append(x.fences, fence{binary.BigEndian.Uint64(block), offset, len(block)})
			block = block[:0]
			err = cmp.Or(err, failed, ctx.Err())
		}
		return err
	}
	err := x.sorter.Each(func(record []byte) (err error) {
		if next := binary.BigEndian.Uint64(record); next != hash {
			err = endTerm(false)
			hash = next
		}
		if bytes.HasSuffix(postings, record[8:]) {
			return err // the record has the term twice
		}
		count++
		if count <= maxPostings {
			postings = append(postings, record[8:]...)
		}
		return err
	})
	if err == nil {
		err = endTerm(true)
	}
	x.sorter.Close()
	if err != nil {
		return err
	}
	return cmp.Or(x.dictionary.hold(x.budget), x.postings.hold(x.budget), x.records.hold(x.budget))
}

// lookUp returns a count of 0 for a term that no record has.
func (x *index) lookUp(t term) (entry, error) {
	hash := maphash.Comparable(x.seed, t)
	after := sort.Search(len(x.fences), func(i int) bool { return x.fences[i].first > hash })
	if after == 0 {
		return entry{}, nil
	}
	block, err := x.dictionary.get(x.fences[after-1].offset, x.fences[after-1].size)
	for b := range slices.Chunk(block, entryBytes) {
		if binary.BigEndian.Uint64(b) == hash {
			return entry{int(binary.BigEndian.Uint32(b[8:])), int64(binary.BigEndian.Uint64(b[12:]))}, err
		}
	}
	return entry{}, err
}

// each visits the postings of an entry, in the order of the records.
func (x *index) each(e entry, visit func(posting)) error {
	all, err := x.postings.get(e.offset, min(e.count, maxPostings)*postingBytes)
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
		b, err := x.records.get(p.offset, int(p.size))
		if err != nil {
			return nil, err
		}
		records[i], _ = readKeyed(b)
	}
	return records, nil
}

// having returns the postings of a term, or none if it has more than limit.
func (x *index) having(t term, limit int) (postings []posting, err error) {
	e, err := x.lookUp(t)
	if err == nil && e.count > 0 && e.count <= limit {
		err = x.each(e, func(p posting) { postings = append(postings, p) })
	}
	return postings, err
}

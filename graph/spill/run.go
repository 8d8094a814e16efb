package spill

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"
)

// run is records in memory, and their order.
type run struct {
	chunks  [][]byte // which are never moved, as one growing slice would be
	entries []entry
	bytes   int
	sorted  bool
	touched byte // keeps the reads that fetch records early from being compiled away
}

// entry is a record. head is eight of its bytes, filled up with zeros: most comparisons need nothing else.
type entry struct {
	head  uint64
	place uint32 // the number of the chunk, and below it the offset
	size  uint32
}

const (
	headBytes  = 8
	offsetBits = 20
	firstChunk = 512
	lastChunk  = 1 << offsetBits
)

func (r *run) add(record []byte) {
	last := len(r.chunks) - 1
	// The offset of even an empty record must be within its chunk.
	if last < 0 || len(r.chunks[last])+len(record) >= min(cap(r.chunks[last]), lastChunk) {
		r.chunks = append(r.chunks, make([]byte, 0, max(min(r.bytes, lastChunk), firstChunk, len(record))))
		last++
	}
	if len(r.entries) == cap(r.entries) {
		r.entries = slices.Grow(r.entries, len(r.entries)) // append would add only a quarter
	}
	place := uint32(last<<offsetBits | len(r.chunks[last]))
	r.entries = append(r.entries, entry{head: headOf(record, 0), place: place, size: uint32(len(record))})
	r.chunks[last] = append(r.chunks[last], record...)
	r.bytes += len(record)
}

func (r *run) record(e entry) []byte {
	return r.chunks[e.place>>offsetBits][e.place%lastChunk:][:e.size]
}

func headOf(record []byte, depth int) uint64 {
	if len(record) >= depth+headBytes {
		return binary.BigEndian.Uint64(record[depth:])
	}
	var head [headBytes]byte
	copy(head[:], record[min(depth, len(record)):])
	return binary.BigEndian.Uint64(head[:])
}

// each visits the records in the order of their entries.
func (r *run) each(visit func(record []byte) error) error {
	const together = 32
	for entries := range slices.Chunk(r.entries, together) {
		// Sorted records lie far apart. These reads wait for memory at the same time, where those of visit would not.
		for _, e := range entries {
			if record := r.record(e); len(record) > 0 {
				r.touched += record[0] + record[len(record)-1]
			}
		}
		for _, e := range entries {
			if err := visit(r.record(e)); err != nil {
				return err
			}
		}
	}
	return nil
}

// sort orders the entries. No record may be added afterwards.
//
// It is a radix sort from the front. The entries are dealt into buckets by the first bits in which their heads differ,
// and each bucket is sorted likewise, a large one on a goroutine of its own. Only where the heads of a bucket are all
// equal are its records read, for the next eight bytes.
func (r *run) sort() {
	if r.sorted {
		return
	}
	r.sorted = true
	var spare []entry
	if len(r.entries) > fewEntries {
		spare = make([]entry, len(r.entries))
	}
	var others sync.WaitGroup
	r.sortFrom(0, r.entries, spare, &others)
	others.Wait()
}

const (
	// fewEntries are sorted by insertion.
	fewEntries = 32
	// manyEntries repay a goroutine.
	manyEntries = 4096
	digitBits   = 8
)

// sortFrom sorts entries whose records agree before depth, and whose heads are from there. spare is as long.
func (r *run) sortFrom(depth int, entries, spare []entry, others *sync.WaitGroup) {
	if len(entries) <= fewEntries {
		r.sortFew(entries)
		return
	}
	differing := differingBits(entries)
	for differing == 0 {
		depth += headBytes
		if !r.readHeads(entries, depth) {
			slices.SortFunc(entries, func(a, b entry) int { return int(a.size) - int(b.size) })
			return
		}
		differing = differingBits(entries)
	}
	start := 0
	for _, end := range deal(entries, spare, max(bits.Len64(differing)-digitBits, 0)) {
		bucket, room := entries[start:end], spare[start:end]
		switch {
		case len(bucket) >= manyEntries:
			r.sortApart(depth, bucket, room, others)
		case len(bucket) > 1:
			r.sortFrom(depth, bucket, room, others)
		}
		start = int(end)
	}
}

func (r *run) sortApart(depth int, entries, spare []entry, others *sync.WaitGroup) {
	others.Go(func() { r.sortFrom(depth, entries, spare, others) })
}

func differingBits(entries []entry) (differing uint64) {
	first := entries[0].head
	for i := range entries {
		differing |= entries[i].head ^ first
	}
	return differing
}

// readHeads takes the heads from a new depth, and reports whether any record reaches beyond that.
func (r *run) readHeads(entries []entry, depth int) (goesOn bool) {
	for i := range entries {
		e := &entries[i]
		e.head = headOf(r.record(*e), depth)
		goesOn = goesOn || int(e.size) > depth
	}
	return goesOn
}

// deal orders entries by the digit of their heads that starts at a bit, and returns where each digit ends.
func deal(entries, spare []entry, shift int) (ends [1 << digitBits]int32) {
	shift &= 63 // spares the loops a test for too large a shift
	for i := range entries {
		ends[uint8(entries[i].head>>shift)]++
	}
	var sum int32
	for digit, count := range ends {
		ends[digit] = sum
		sum += count
	}
	for _, e := range entries {
		at := &ends[uint8(e.head>>shift)]
		spare[*at] = e
		*at++
	}
	copy(entries, spare)
	return ends
}

func (r *run) sortFew(entries []entry) {
	for i := 1; i < len(entries); i++ {
		e := entries[i]
		at := i
		for ; at > 0; at-- {
			before := entries[at-1]
			if before.head < e.head || before.head == e.head && bytes.Compare(r.record(before), r.record(e)) <= 0 {
				break
			}
			entries[at] = before
		}
		entries[at] = e
	}
}

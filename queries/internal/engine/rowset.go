package engine

import (
	"slices"
)

// hashMultiplier is 2^64 divided by the golden ratio. Multiplying by it spreads neighbouring ids over the high bits.
const hashMultiplier = 0x9E3779B97F4A7C15

func hashRow(row []ID) uint64 {
	var h uint64
	for _, id := range row {
		h = (h ^ uint64(id)) * hashMultiplier
		h ^= h >> 32
	}
	return h * hashMultiplier
}

// rowSet numbers distinct rows of one width, in memory. It is a hash table with linear probing. A Go map cannot have
// slices for keys, and this one has no pointers for the garbage collector to follow.
type rowSet struct {
	n   int
	ids []ID // the rows, one after another
	// table has a row's tag in the high half of an entry, and its number plus one in the low half. 0 is a free entry.
	table      []uint64
	prefetched uint64 // keeps the reads of prefetch from being compiled away
}

// rowBytes is what a row costs in a rowSet, with spare capacity.
func rowBytes(width int) int { return 12*width + 24 }

func (s *rowSet) row(i int) []ID {
	width := len(s.ids) / s.n
	return s.ids[i*width:][:width]
}

// tagOf returns the 32-bit hash of a row. It keeps eight neighbouring ids in one line of the processor's cache, because
// rows mostly come in order.
func tagOf(row []ID) uint64 {
	if len(row) == 0 {
		return 0
	}
	last := len(row) - 1
	return tagOfID(hashRow(row[:last]), row[last])
}

// tagOfID is tagOf for the hash of all ids but the last, and the last.
func tagOfID(before uint64, last ID) uint64 {
	line := (before ^ uint64(last)>>3) * hashMultiplier >> 32
	withinLine := uint64(last) & 7
	return uint64(uint32(line + withinLine))
}

// cachedEntries is the size up to which a table stays in the processor's cache anyway.
const cachedEntries = 1 << 14

// prefetch reads the entries of some rows of one id. Those reads overlap, while the ones of find would each wait for
// the one before.
func (s *rowSet) prefetch(ids []ID) {
	if len(s.table) <= cachedEntries {
		return
	}
	mask := uint64(len(s.table) - 1)
	for _, id := range ids {
		s.prefetched += s.table[tagOfID(0, id)&mask]
	}
}

// find returns the number of a row, or -1. With add, it enters a new row instead.
func (s *rowSet) find(row []ID, add bool) (number int, fresh bool) {
	return s.findTagged(row, tagOf(row), add)
}

// findAll is find for the rows of some columns, and sets the number of each.
func (s *rowSet) findAll(numbers []int32, columns [][]ID, add bool) {
	const together = 256
	var tags [together]uint64
	row := make([]ID, len(columns))
	read := func(i int) []ID {
		for k, col := range columns {
			row[k] = col[i]
		}
		return row
	}
	for from := 0; from < len(numbers); from += together {
		some := tags[:min(together, len(numbers)-from)]
		for i := range some {
			some[i] = tagOf(read(from + i))
		}
		if len(s.table) > cachedEntries {
			s.prefetchRows(some, len(row))
		}
		for i, tag := range some {
			number, _ := s.findTagged(read(from+i), tag, add)
			numbers[from+i] = int32(number)
		}
	}
}

// prefetchRows reads the entries of some tags, and then the rows that those probably lead to.
func (s *rowSet) prefetchRows(tags []uint64, width int) {
	mask := uint64(len(s.table) - 1)
	var sum uint64
	for _, tag := range tags {
		sum += s.table[tag&mask]
	}
	for _, tag := range tags {
		sum += uint64(s.ids[probableNumber(s.table[tag&mask], tag)*width])
	}
	s.prefetched = sum
}

// probableNumber returns the number in an entry that has a tag, and else 0.
func probableNumber(entry, tag uint64) (number int) {
	if entry>>32 == tag {
		number = int(uint32(entry))
	}
	return max(number-1, 0)
}

func (s *rowSet) findTagged(row []ID, tag uint64, add bool) (number int, fresh bool) {
	s.makeRoom()
	mask := uint64(len(s.table) - 1)
	for at := tag & mask; ; at = (at + 1) & mask {
		entry := s.table[at]
		number := int(uint32(entry)) - 1
		switch {
		case entry == 0 && !add:
			return -1, false
		case entry == 0:
			s.n++
			s.ids = append(roomFor(s.ids, len(row)), row...)
			s.table[at] = tag<<32 | uint64(s.n)
			return s.n - 1, true
		case entry>>32 == tag && slices.Equal(s.ids[number*len(row):][:len(row)], row):
			return number, false
		}
	}
}

// findID is find for a row of one id.
func (s *rowSet) findID(id ID, add bool) int {
	s.makeRoom()
	tag := tagOfID(0, id)
	mask := uint64(len(s.table) - 1)
	for at := tag & mask; ; at = (at + 1) & mask {
		entry := s.table[at]
		number := int(uint32(entry)) - 1
		switch {
		case entry>>32 == tag && entry != 0 && s.ids[number] == id:
			return number
		case entry == 0 && !add:
			return -1
		case entry == 0:
			s.n++
			s.ids = append(roomFor(s.ids, 1), id)
			s.table[at] = tag<<32 | uint64(s.n)
			return s.n - 1
		}
	}
}

// makeRoom keeps the table less than half full.
func (s *rowSet) makeRoom() {
	if 2*s.n >= len(s.table) {
		s.table = doubled(s.table)
	}
}

// doubled returns a hash table of twice the size. The tags say where the entries go, so no row is hashed again.
func doubled(old []uint64) []uint64 {
	table := make([]uint64, max(16, 2*len(old)))
	mask := uint64(len(table) - 1)
	for _, entry := range old {
		if entry == 0 {
			continue
		}
		at := entry >> 32 & mask
		for table[at] != 0 {
			at = (at + 1) & mask
		}
		table[at] = entry
	}
	return table
}

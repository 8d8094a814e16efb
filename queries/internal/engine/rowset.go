package engine

import (
	"slices"
)

func hashRow(row []ID) uint64 {
	var h uint64
	for _, id := range row {
		h = (h ^ uint64(id)) * 0x9E3779B97F4A7C15
		h ^= h >> 32
	}
	return h * 0x9E3779B97F4A7C15
}

// rowSet numbers distinct rows of one width, in memory.
type rowSet struct {
	n      int
	ids    []ID
	table  []uint64 // a row's tag, and its number plus one
	warmth uint64   // keeps the reads of warm from being compiled away
}

// rowBytes is what a row costs in a rowSet, with spare capacity.
func rowBytes(width int) int { return 12*width + 24 }

func (s *rowSet) row(i int) []ID {
	width := len(s.ids) / s.n
	return s.ids[i*width:][:width]
}

// tagOf keeps eight neighbouring ids in one line of the processor's cache, because rows mostly come in order.
func tagOf(row []ID) uint64 {
	if len(row) == 0 {
		return 0
	}
	return tagOfID(hashRow(row[:len(row)-1]), row[len(row)-1])
}

func tagOfID(before uint64, last ID) uint64 {
	return ((before^uint64(last)>>3)*0x9E3779B97F4A7C15>>32 + uint64(last)&7) & (1<<32 - 1)
}

// warm reads the places of some rows of one id. Those reads overlap, while the ones of find would each wait for the last.
func (s *rowSet) warm(ids []ID) {
	mask := uint64(len(s.table) - 1)
	if len(s.table) > 1<<14 {
		for _, id := range ids {
			s.warmth += s.table[tagOfID(0, id)&mask]
		}
	}
}

// find returns the number of a row, or -1. With add, it enters a new row instead.
func (s *rowSet) find(row []ID, add bool) (number int, fresh bool) {
	if 2*s.n >= len(s.table) {
		s.grow()
	}
	tag, mask := tagOf(row), uint64(len(s.table)-1)
	for at := tag & mask; ; at = (at + 1) & mask {
		entry := s.table[at]
		switch number := int(uint32(entry)) - 1; {
		case entry == 0 && !add:
			return -1, false
		case entry == 0:
			s.n++
			s.ids = append(s.ids, row...)
			s.table[at] = tag<<32 | uint64(s.n)
			return s.n - 1, true
		case entry>>32 == tag && slices.Equal(s.ids[number*len(row):][:len(row)], row):
			return number, false
		}
	}
}

// findID is find for a row of one id.
func (s *rowSet) findID(id ID, add bool) (number int, fresh bool) {
	if 2*s.n >= len(s.table) {
		s.grow()
	}
	tag := tagOfID(0, id)
	mask := uint64(len(s.table) - 1)
	for at := tag & mask; ; at = (at + 1) & mask {
		entry := s.table[at]
		switch number := int(uint32(entry)) - 1; {
		case entry>>32 == tag && entry != 0 && s.ids[number] == id:
			return number, false
		case entry == 0 && !add:
			return -1, false
		case entry == 0:
			s.n++
			s.ids = append(s.ids, id)
			s.table[at] = tag<<32 | uint64(s.n)
			return s.n - 1, true
		}
	}
}

func (s *rowSet) grow() {
	old := s.table
	s.table = make([]uint64, max(16, 2*len(old)))
	mask := uint64(len(s.table) - 1)
	for _, entry := range old {
		if entry == 0 {
			continue
		}
		at := entry >> 32 & mask
		for s.table[at] != 0 {
			at = (at + 1) & mask
		}
		s.table[at] = entry
	}
}

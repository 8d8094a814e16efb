package engine

import "github.com/stemma-graph/stemma/queries/internal/column"

// valueSet numbers distinct values. It is a rowSet for them.
type valueSet struct {
	n      int
	chunks [][]column.Value // of batchRows each, so that none is ever moved
	table  []uint64         // as in a rowSet
	// small has the number plus one of the small integers that were met, such as years, by their value.
	small []int32
	texts column.Arena
	// mostWereNew is said of the last batch.
	mostWereNew bool

	tags       []uint32
	prefetched uint64
}

const (
	// valueBytes is what a value costs in a valueSet, without its text.
	valueBytes    = column.ValueBytes + 32
	smallIntegers = 1 << 12
)

func (s *valueSet) at(number int) *column.Value { return &s.chunks[number/batchRows][number%batchRows] }

func tagOfValue(v *column.Value) uint32 { return uint32(v.Hash() * hashMultiplier >> 32) }

// number sets the number of each value, as keyTable.number does. It returns by how many bytes the set has grown.
func (s *valueSet) number(numbers []int32, values []column.Value, add bool) (grown int) {
	if s.table == nil {
		s.table = doubled(nil)
	}
	if len(values) >= cacheFrom && values[0].Kind == column.Integer {
		return s.numberIntegers(numbers, values, add)
	}
	s.tags = resized(s.tags, len(numbers))
	for i := range s.tags {
		s.tags[i] = tagOfValue(&values[i])
	}
	if len(s.table) > cachedEntries {
		s.prefetch()
	}
	// If nearly all texts are kept, and were made for this batch, a copy would only take time.
	sharesTexts := false
	if s.mostWereNew && add && 2*len(values) > batchRows {
		var size int
		sharesTexts, size = column.SideBySide(values)
		if sharesTexts {
			grown = size
		}
	}
	before := s.n
	for i, tag := range s.tags {
		number, place := s.find(&values[i], tag)
		if number < 0 && add {
			number = int32(s.n)
			grown += s.keep(&values[i], tag, place, sharesTexts)
		}
		numbers[i] = number
	}
	s.mostWereNew = 4*(s.n-before) > 3*len(values)
	return grown
}

// prefetch reads the entries of the tags, and then the texts that those probably lead to. See rowSet.prefetch.
func (s *valueSet) prefetch() {
	mask := len(s.table) - 1
	var sum uint64
	for _, tag := range s.tags {
		sum += s.table[int(tag)&mask]
	}
	for _, tag := range s.tags {
		number := probableNumber(s.table[int(tag)&mask], uint64(tag))
		if text := s.at(number).Text; text != "" {
			sum += uint64(text[0])
		}
	}
	s.prefetched = sum
}

// numberIntegers is number for values that are probably small integers.
func (s *valueSet) numberIntegers(numbers []int32, values []column.Value, add bool) (grown int) {
	if s.small == nil {
		s.small = make([]int32, smallIntegers)
	}
	for i := range numbers {
		v := &values[i]
		isSmall := v.Kind == column.Integer && uint64(v.N) < smallIntegers
		if isSmall && s.small[v.N] != 0 {
			numbers[i] = s.small[v.N] - 1
			continue
		}
		tag := tagOfValue(v)
		number, place := s.find(v, tag)
		if number < 0 && add {
			number = int32(s.n)
			grown += s.keep(v, tag, place, false)
		}
		if isSmall {
			s.small[v.N] = number + 1
		}
		numbers[i] = number
	}
	return grown
}

// find returns the number of a value, or else -1 and the free place for it in the table.
func (s *valueSet) find(v *column.Value, tag uint32) (number int32, place int) {
	mask := len(s.table) - 1
	for place = int(tag) & mask; ; place = (place + 1) & mask {
		entry := s.table[place]
		number = int32(uint32(entry)) - 1
		if entry == 0 || uint32(entry>>32) == tag && s.at(int(number)).Same(v) {
			return number, place
		}
	}
}

// keep enters a new value, and returns by how many bytes the set has grown.
func (s *valueSet) keep(v *column.Value, tag uint32, place int, sharesText bool) (grown int) {
	if s.n%batchRows == 0 {
		s.chunks = append(s.chunks, make([]column.Value, 0, min(s.n, batchRows)))
	}
	kept := column.Value{Text: v.Text, Note: s.texts.Note(v), N: v.N, Kind: v.Kind}
	if !sharesText {
		kept.Text = s.texts.Copy(v.Text)
		grown = len(v.Text)
	}
	last := &s.chunks[len(s.chunks)-1]
	*last = append(roomFor(*last, 1), kept)
	s.n++
	s.table[place] = uint64(tag)<<32 | uint64(s.n)
	if 2*s.n >= len(s.table) {
		s.table = doubled(s.table)
	}
	return grown + valueBytes
}

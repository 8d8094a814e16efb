package similarity

import (
	"math/bits"
	"slices"
	"sync"
	"unicode/utf8"
)

// symbol is an ASCII character, or a number from 128 on for any other. Numbering the few others that two strings have
// lets a short table stand in for a map.
type symbol int32

// matcher holds a pattern as one bit mask for each symbol, and the buffers of the algorithms.
type matcher struct {
	done    <-chan struct{} // see Scorer
	numbers map[rune]symbol
	a, b    []symbol

	words int      // in a mask
	masks []uint64 // by symbol
	row   []uint64

	columns, checkpoints []steps
	offsets              []bool
}

var matchers = sync.Pool{New: func() any { return &matcher{numbers: map[rune]symbol{}} }}

// newMatcher returns one of the matchers. Put it back when done.
func newMatcher(done <-chan struct{}) *matcher {
	m := matchers.Get().(*matcher)
	m.done = done
	if len(m.numbers) > 0 {
		clear(m.numbers)
	}
	return m
}

func (m *matcher) shorterFirst() (short, long []symbol) {
	if len(m.a) > len(m.b) {
		return m.b, m.a
	}
	return m.a, m.b
}

// symbols appends those of s.
func (m *matcher) symbols(dst []symbol, s string) []symbol {
	dst = slices.Grow(dst, len(s)+1)
	// Most strings are ASCII, so the bytes are copied first, and the work is done again only if one was not.
	room := dst[len(dst):][:len(s)]
	var allBits byte
	for i := range room {
		room[i] = symbol(s[i])
		allBits |= s[i]
	}
	if allBits < utf8.RuneSelf {
		return dst[:len(dst)+len(s)]
	}
	for _, r := range s {
		n := symbol(r)
		if r >= utf8.RuneSelf {
			n = m.numbers[r]
			if n == 0 {
				n = symbol(utf8.RuneSelf + len(m.numbers))
				m.numbers[r] = n
			}
		}
		dst = append(dst, n)
	}
	return dst
}

// zeroed returns n zero values, in s if there is room.
func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	clear(s[:n])
	return s[:n]
}

// setPattern gives each symbol a mask with a bit for each place at which the pattern has it.
func (m *matcher) setPattern(pattern []symbol) {
	m.words = max(1, (len(pattern)+63)/64)
	m.masks = zeroed(m.masks, m.words*(utf8.RuneSelf+len(m.numbers)))
	masks, words := m.masks, m.words
	for i, s := range pattern {
		masks[int(s)*words+i>>6] |= 1 << (i & 63)
	}
}

func (m *matcher) mask(s symbol) []uint64 { return m.masks[int(s)*m.words:][:m.words] }

// common returns the length of the longest common subsequence of the pattern
// and text, 64 cells of the table at a time (Hyyrö, 2004).
func (m *matcher) common(text []symbol) (length int) {
	if m.words == 1 {
		row, masks := ^uint64(0), m.masks
		for _, s := range text {
			hits := row & masks[s]
			row = (row + hits) | (row - hits)
		}
		return bits.OnesCount64(^row)
	}
	if m.words == 2 { // with this, nearly every title stays in registers
		low := ^uint64(0)
		high := ^uint64(0)
		masks := m.masks
		for _, s := range text {
			lowHits := low & masks[2*s]
			highHits := high & masks[2*s+1]
			sum, carry := bits.Add64(low, lowHits, 0)
			low = sum | (low - lowHits)
			high = (high + highHits + carry) | (high - highHits)
		}
		return bits.OnesCount64(^low) + bits.OnesCount64(^high)
	}
	m.row = zeroed(m.row, m.words) // inverted, so that it starts at zero
	row := m.row
	for _, s := range text {
		if m.stopped() {
			return 0
		}
		var sum, carry uint64
		for w, mask := range m.mask(s) {
			hits := ^row[w] & mask
			sum, carry = bits.Add64(^row[w], hits, carry)
			row[w] = ^(sum | (^row[w] - hits))
		}
	}
	for _, word := range row {
		length += bits.OnesCount64(word)
	}
	return length
}

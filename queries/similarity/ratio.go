// Package similarity scores two strings from 0 to 100, to the digit as fuzzywuzzy
// 0.18 does on python-Levenshtein 0.25, and makes the keys on which titles and
// publishers are scored. Lengths count code points. Any goroutine may call anything.
package similarity

import (
	"math"
	"math/bits"
	"sync"
	"unicode/utf8"
)

// Ratio scores the longest common subsequence against the two lengths.
func Ratio(a, b string) int {
	return scored(a, b, func(m *matcher, short, long []symbol) float64 {
		total := len(short) + len(long)
		x, y, _ := trim(short, long)
		m.setPattern(x)
		return likeness(len(short)-len(x)+m.common(y), total)
	})
}

// scored takes the shortcuts that the ratios share, and rounds. Of two strings of one length, a is the short one.
func scored(a, b string, score func(m *matcher, short, long []symbol) float64) int {
	switch {
	case a == b:
		return 100
	case a == "" || b == "":
		return 0
	}
	m := matchers.Get().(*matcher)
	defer matchers.Put(m)
	clear(m.numbers)
	m.a, m.b = m.symbols(m.a[:0], a), m.symbols(m.b[:0], b)
	if len(m.a) > len(m.b) {
		m.a, m.b = m.b, m.a
	}
	return percent(score(m, m.a, m.b))
}

// likeness must keep this order of operations: another rounds some halves the other way.
func likeness(common, total int) float64 { return 1 - float64(total-2*common)/float64(total) }

func percent(likeness float64) int { return int(math.RoundToEven(100 * likeness)) }

// trim removes the common prefix and then the common suffix.
func trim(short, long []symbol) (x, y []symbol, prefix int) {
	for prefix < len(short) && short[prefix] == long[prefix] {
		prefix++
	}
	x, y = short[prefix:], long[prefix:]
	for len(x) > 0 && x[len(x)-1] == y[len(y)-1] {
		x, y = x[:len(x)-1], y[:len(y)-1]
	}
	return x, y, prefix
}

// symbol is an ASCII character, or a number from 128 on for any other.
type symbol int32

// matcher holds a pattern as one bit mask for each symbol, and the buffers of the algorithms.
type matcher struct {
	numbers map[rune]symbol
	a, b    []symbol

	words int      // in a mask
	masks []uint64 // by symbol
	row   []uint64

	columns, checkpoints []steps
	offsets              []bool
}

var matchers = sync.Pool{New: func() any { return &matcher{numbers: map[rune]symbol{}} }}

func (m *matcher) symbols(dst []symbol, s string) []symbol {
	for _, r := range s {
		n := symbol(r)
		if r >= utf8.RuneSelf {
			if n = m.numbers[r]; n == 0 {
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

func (m *matcher) setPattern(pattern []symbol) {
	m.words = max(1, (len(pattern)+63)/64)
	m.masks = zeroed(m.masks, m.words*(utf8.RuneSelf+len(m.numbers)))
	for i, s := range pattern {
		m.masks[int(s)*m.words+i>>6] |= 1 << (i & 63)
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
	m.row = zeroed(m.row, m.words) // inverted, so that it starts at zero
	row := m.row
	for _, s := range text {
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

// Package similarity scores two strings from 0 to 100, to the digit as fuzzywuzzy
// 0.18 does on python-Levenshtein 0.25, and makes the keys on which titles and
// publishers are scored. Suggest finds the name that a mistyped one was meant to be.
// Lengths count code points. Any goroutine may call anything.
package similarity

import "math"

// Ratio scores the longest common subsequence against the two lengths.
func Ratio(a, b string) int { return Scorer{}.Ratio(a, b) }

// Ratio is the function of that name.
func (s Scorer) Ratio(a, b string) int { return s.scored(a, b, (*matcher).likeness) }

func (m *matcher) likeness(short, long []symbol) float64 {
	x, y, _ := trim(short, long)
	m.setPattern(x)
	trimmed := len(short) - len(x)
	return likeness(trimmed+m.common(y), len(short)+len(long))
}

// scored takes the shortcuts that the ratios share, and rounds. Of two strings of one length, a is the short one.
func (s Scorer) scored(a, b string, score func(m *matcher, short, long []symbol) float64) int {
	switch {
	case a == b:
		return 100
	case a == "" || b == "":
		return 0
	}
	m := newMatcher(s.Done)
	defer matchers.Put(m)
	m.a = m.symbols(m.a[:0], a)
	m.b = m.symbols(m.b[:0], b)
	short, long := m.shorterFirst()
	return percent(score(m, short, long))
}

// likeness is the share, from 0 to 1, that a common subsequence has of two strings with a total length. It must keep
// this order of operations: another rounds some halves the other way.
func likeness(common, total int) float64 { return 1 - float64(total-2*common)/float64(total) }

func percent(likeness float64) int { return int(math.RoundToEven(100 * likeness)) }

// trim removes the common prefix and then the common suffix.
func trim(short, long []symbol) (x, y []symbol, prefix int) {
	for prefix < len(short) && short[prefix] == long[prefix] {
		prefix++
	}
	x = short[prefix:]
	y = long[prefix:]
	for len(x) > 0 && x[len(x)-1] == y[len(y)-1] {
		x = x[:len(x)-1]
		y = y[:len(y)-1]
	}
	return x, y, prefix
}

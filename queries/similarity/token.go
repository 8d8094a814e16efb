package similarity

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
)

// TokenSortRatio is the Ratio of the two strings with their words sorted.
func TokenSortRatio(a, b string) int { return Scorer{}.TokenSortRatio(a, b) }

// TokenSortRatio is the function of that name.
func (s Scorer) TokenSortRatio(a, b string) int {
	var x, y [24]token
	return s.sortRatio(tokens(x[:0], a), tokens(y[:0], b))
}

// TokenSetRatio scores the words that the strings share against those of each.
// It is 100 if one has only words of the other, and 0 if one has none.
func TokenSetRatio(a, b string) int { return Scorer{}.TokenSetRatio(a, b) }

// TokenSetRatio is the function of that name.
func (s Scorer) TokenSetRatio(a, b string) int {
	var x, y [24]token
	return s.setRatio(tokens(x[:0], a), tokens(y[:0], b))
}

// Ratios returns Ratio, PartialRatio, TokenSortRatio and TokenSetRatio, sooner than four calls do.
func Ratios(a, b string) [4]int {
	var bufX, bufY [24]token
	x, y := tokens(bufX[:0], a), tokens(bufY[:0], b)
	return [4]int{Ratio(a, b), PartialRatio(a, b), Scorer{}.sortRatio(x, y), Scorer{}.setRatio(x, y)}
}

func (s Scorer) sortRatio(x, y []token) int {
	if slices.Equal(x, y) {
		return 100
	}
	if len(x) == 0 || len(y) == 0 {
		return 0
	}
	m := newMatcher(s.Done)
	defer matchers.Put(m)
	return percent(m.likeness(m.joined(x, y)))
}

// setRatio overwrites its arguments.
func (s Scorer) setRatio(x, y []token) int {
	x = slices.Compact(x)
	y = slices.Compact(y)
	if len(x) == 0 || len(y) == 0 {
		return 0
	}
	shared := 0 // the length of the words that both have, with a space after each
	onlyX := x[:0]
	onlyY := y[:0]
	for len(x) > 0 && len(y) > 0 {
		switch {
		case x[0] == y[0]:
			shared += utf8.RuneCountInString(x[0].text) + 1
			x = x[1:]
			y = y[1:]
		case x[0].less(y[0]):
			onlyX = append(onlyX, x[0])
			x = x[1:]
		default:
			onlyY = append(onlyY, y[0])
			y = y[1:]
		}
	}
	onlyX = append(onlyX, x...)
	onlyY = append(onlyY, y...)
	if len(onlyX) == 0 || len(onlyY) == 0 {
		return 100
	}
	// The shared words start all three strings, so only the rests need to be matched.
	m := newMatcher(s.Done)
	defer matchers.Put(m)
	short, long := m.joined(onlyX, onlyY)
	m.setPattern(short)
	best := likeness(shared+m.common(long), 2*shared+len(short)+len(long))
	if shared > 0 {
		// This scores the shared words alone, without their last space, against the shorter string.
		best = max(best, likeness(shared-1, 2*shared-1+len(short)))
	}
	return percent(best)
}

// joined returns the symbols of two lists of words, neither empty, with spaces between the words.
func (m *matcher) joined(x, y []token) (short, long []symbol) {
	join := func(dst []symbol, words []token) []symbol {
		for _, word := range words {
			dst = append(m.symbols(dst, word.text), ' ')
		}
		return dst[:len(dst)-1]
	}
	m.a = join(m.a[:0], x)
	m.b = join(m.b[:0], y)
	return m.shorterFirst()
}

// token is a word. head has its first eight bytes, which decide most comparisons.
type token struct {
	head uint64
	text string
}

func (t token) less(other token) bool {
	return t.head < other.head || t.head == other.head && t.text < other.text
}

// tokens appends the words of s, sorted.
func tokens(dst []token, s string) []token {
	if !isNormalised(s) {
		s = cases.Lower(language.Und).String(strings.Map(wordRune, s))
	}
	for end := 0; end < len(s); end++ {
		start := end
		var head uint64
		for ; end < len(s) && s[end] != ' '; end++ {
			if n := end - start; n < 8 {
				head |= uint64(s[end]) << (56 - 8*n)
			}
		}
		if end > start {
			dst = append(dst, token{head, s[start:end]})
		}
	}
	sortTokens(dst)
	return dst
}

// isNormalised reports whether s has only small ASCII letters, digits and spaces, as a key does.
func isNormalised(s string) bool {
	for i := range len(s) {
		c := s[i]
		if (c < 'a' || c > 'z') && c != ' ' && (c < '0' || c > '9') {
			return false
		}
	}
	return true
}

func sortTokens(words []token) {
	const manyWords = 48
	if len(words) > manyWords {
		slices.SortFunc(words, func(a, b token) int { return strings.Compare(a.text, b.text) })
		return
	}
	// A title has few words, and an insertion sort inlines the comparison.
	for i, word := range words {
		for ; i > 0 && word.less(words[i-1]); i-- {
			words[i] = words[i-1]
		}
		words[i] = word
	}
}

// wordRune drops the upper half of Latin-1, as fuzzywuzzy does, and blanks what is not part of a word.
func wordRune(r rune) rune {
	switch {
	case r >= utf8.RuneSelf && r <= unicode.MaxLatin1:
		return -1
	case r == '_' || unicode.IsLetter(r) || unicode.IsNumber(r):
		return r
	}
	return ' '
}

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
func TokenSortRatio(a, b string) int {
	var bufA, bufB [32]string
	return Ratio(strings.Join(tokens(bufA[:0], a), " "), strings.Join(tokens(bufB[:0], b), " "))
}

// TokenSetRatio scores the words that the strings share against those of each.
// It is 100 if one has only words of the other, and 0 if one has none.
func TokenSetRatio(a, b string) int {
	var bufA, bufB [32]string
	x, y := slices.Compact(tokens(bufA[:0], a)), slices.Compact(tokens(bufB[:0], b))
	if len(x) == 0 || len(y) == 0 {
		return 0
	}
	shared, onlyX, onlyY := 0, x[:0], y[:0] // shared is a length, with a space after each word
	for len(x) > 0 && len(y) > 0 {
		switch strings.Compare(x[0], y[0]) {
		case -1:
			onlyX, x = append(onlyX, x[0]), x[1:]
		case 1:
			onlyY, y = append(onlyY, y[0]), y[1:]
		default:
			shared, x, y = shared+utf8.RuneCountInString(x[0])+1, x[1:], y[1:]
		}
	}
	restX, restY := strings.Join(append(onlyX, x...), " "), strings.Join(append(onlyY, y...), " ")
	if restX == "" || restY == "" {
		return 100
	}
	// The shared words start all three strings, so only the rests need to be matched.
	return scored(restX, restY, func(m *matcher, short, long []symbol) float64 {
		m.setPattern(short)
		best := likeness(shared+m.common(long), 2*shared+len(short)+len(long))
		if shared > 0 {
			best = max(best, likeness(shared-1, 2*shared-1+len(short)))
		}
		return best
	})
}

// tokens appends the words of s, sorted.
func tokens(dst []string, s string) []string {
	for i := range len(s) {
		if c := s[i]; (c < 'a' || c > 'z') && c != ' ' && (c < '0' || c > '9') {
			s = cases.Lower(language.Und).String(strings.Map(wordRune, s))
			break
		}
	}
	for s != "" {
		var word string
		if word, s, _ = strings.Cut(s, " "); word != "" {
			dst = append(dst, word)
		}
	}
	slices.Sort(dst)
	return dst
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

package feature

import (
	"regexp"
	"slices"
	"strings"
)

// Opposed reports whether one title has a word in place of its opposite or namesake in the other, although the two are
// spelt alike: "organic" and "inorganic", or "C" and "C++". Measure takes such words for misprints of each other.
func Opposed(a, b *Profile) bool {
	return a.title.opposes(b.title) || b.title.opposes(a.title)
}

// opposedPrefixes are pairs of prefixes that give one stem contrary meanings. The first may be none.
var opposedPrefixes = [][2]string{
	{"", "an"}, {"", "anti"}, {"", "il"}, {"", "im"}, {"", "in"}, {"", "ir"}, {"", "nicht"}, {"", "non"}, {"", "un"},
	{"endo", "exo"}, {"hyper", "hypo"}, {"inter", "intra"}, {"macro", "micro"}, {"makro", "mikro"},
}

// opposes is one direction of Opposed. A title that has both words, as in a subtitle, opposes neither.
func (t title) opposes(other title) bool {
	for _, name := range t.signed {
		if !slices.Contains(other.signed, name) && slices.Contains(other.words, name[:1]) {
			return true
		}
	}
	if t.joined == other.joined {
		return false
	}
	own, others := withPrefixesJoined(t.words), withPrefixesJoined(other.words)
	for _, word := range own {
		if slices.Contains(others, word) {
			continue
		}
		for _, opposite := range oppositesOf(word) {
			if slices.Contains(others, opposite) && !slices.Contains(own, opposite) {
				return true
			}
		}
	}
	return false
}

// oppositesOf returns the words that have the second of two opposed prefixes where a word has the first.
func oppositesOf(word string) (opposites []string) {
	const shortestStem = 4
	for _, prefixes := range opposedPrefixes {
		stem, ok := strings.CutPrefix(word, prefixes[0])
		if ok && len(stem) >= shortestStem {
			opposites = append(opposites, prefixes[1]+stem)
		}
	}
	return opposites
}

// withPrefixesJoined undoes the hyphen in words such as "non-linear".
func withPrefixesJoined(words []string) (joined []string) {
	prefix := ""
	for _, word := range words {
		if slices.ContainsFunc(opposedPrefixes, func(pair [2]string) bool { return slices.Contains(pair[:], word) }) {
			prefix += word
			continue
		}
		joined = append(joined, prefix+word)
		prefix = ""
	}
	return joined
}

var signedName = regexp.MustCompile(`\b[a-z](?:\+\+|#\B)`)

// signedNames returns the names such as "c++" and "f#", of which the words of a title keep only the letter.
func signedNames(text string) []string {
	if !strings.ContainsAny(text, "+#") {
		return nil
	}
	return signedName.FindAllString(strings.ToLower(text[:min(len(text), maxText)]), -1)
}

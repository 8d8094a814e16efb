// Package words says what a search for words finds: which statements are labels, what the words of a text are, and
// how well a label matches. It reads no store. It is exported only because the store and the engine share it, so
// that every way to search gives the same answer.
package words

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// revision goes up with each change to this package that gives some statement other words.
const revision = "1"

// Rules names the rules of this package. A word index that was built under other rules is out of date.
func Rules() string { return revision + "/" + unicode.Version + "/" + norm.Version }

// Of returns the different words of a text, sorted, in lower case and without accents.
//
// A word is a run of letters and digits. In scripts that are written without spaces, each character and each pair of
// neighbouring characters counts as a word, so that any stretch of such a text can be found.
func Of(text string) []string { return distinct(split(fold(text))) }

func distinct(words []string) []string {
	slices.Sort(words)
	return slices.Compact(words)
}

// split returns the words of a folded text, in order.
func split(folded string) []string {
	runs := strings.Fields(folded)
	if !strings.ContainsFunc(folded, isUnspaced) {
		return runs
	}
	var words []string
	for _, run := range runs {
		words = appendUnspaced(words, run)
	}
	return words
}

// appendUnspaced appends the words of a run of letters, some of which may be of a script without spaces.
func appendUnspaced(words []string, run string) []string {
	start := 0     // of the letters that were not yet appended
	previous := -1 // where the character before begins, if it is unspaced
	for at, r := range run {
		if !isUnspaced(r) {
			previous = -1
			continue
		}
		if start < at {
			words = append(words, run[start:at])
		}
		start = at + utf8.RuneLen(r)
		if previous >= 0 {
			words = append(words, run[previous:start])
		}
		words = append(words, run[at:start])
		previous = at
	}
	if start < len(run) {
		words = append(words, run[start:])
	}
	return words
}

// unspacedScripts has Hangul too, because Korean joins particles and the parts of compounds to a word.
var unspacedScripts = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul,
	unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

func isUnspaced(r rune) bool {
	const (
		firstThai     = 0x0E00
		longVowelMark = 'ー' // of Japanese, which Unicode gives to no one script
	)
	return r >= firstThai && (r == longVowelMark || unicode.In(r, unspacedScripts...))
}

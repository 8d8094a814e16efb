// Package titles tells whether two titles may be those of one work. It is for records that share an identifier, and
// so is lenient: only a plain difference counts. similarity.TitleKey would not do, since it keeps only ASCII.
package titles

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/stemma-graph/stemma/queries/similarity"
)

// leastRatio is the likeness from which two titles differ only by slips and spelling.
const leastRatio = 85

// MayBeSame reports whether two titles may be those of one work. Sources differ in case, accents, markup and
// subtitles, and none of that shows a wrong DOI. Nor does a title that is missing.
func MayBeSame(a, b string) bool {
	wordsA, wordsB := titleWords(a), titleWords(b)
	short, long := strings.Join(wordsA, ""), strings.Join(wordsB, "")
	if len(short) > len(long) {
		short, long = long, short
		wordsA, wordsB = wordsB, wordsA
	}
	return strings.HasPrefix(long, short) || strings.HasSuffix(long, short) ||
		hasMostWords(wordsB, wordsA) || similarity.Ratio(short, long) >= leastRatio
}

var markup = regexp.MustCompile(`</?[A-Za-z][^<>]*>`)

// titleWords returns the words of a title in lower case, without markup and accents, in any script.
func titleWords(title string) []string {
	const mostBytes = 2000 // bounds the cost of a comparison
	plain := markup.ReplaceAllString(html.UnescapeString(title[:min(len(title), mostBytes)]), "")
	folded := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(plain))
	return strings.FieldsFunc(folded, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) })
}

// hasMostWords reports whether a title has three quarters of the longer words of another. Short words say little.
func hasMostWords(title, other []string) bool {
	long, shared := 0, 0
	for _, word := range other {
		if utf8.RuneCountInString(word) <= 3 {
			continue
		}
		long++
		if slices.Contains(title, word) {
			shared++
		}
	}
	return long > 0 && 4*shared >= 3*long
}

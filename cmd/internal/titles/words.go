package titles

import (
	"html"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Words returns the words of a title or a name in lower case, without markup, punctuation and the accents of Latin
// letters. Equal words are the strict test that a merge needs, where MayBeSame would join "Part I" and "Part II".
// Signs stay, because "C", "C#" and "C++" are different titles, and so do the marks of other scripts.
func Words(text string) []string {
	var folded strings.Builder
	previous := ' '
	plain := markup.ReplaceAllString(html.UnescapeString(text), "")
	for _, letter := range strings.ToLower(norm.NFKD.String(plain)) {
		switch {
		case unicode.Is(unicode.Mn, letter) && unicode.Is(unicode.Latin, previous):
			continue
		case unicode.IsPunct(letter) && letter != '#':
			folded.WriteByte(' ')
		default:
			folded.WriteRune(letter)
		}
		previous = letter
	}
	return strings.Fields(folded.String())
}

package charset

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// referenceStart leads a numeric reference such as &#x0416;, which is how MARC-8 writes a character that it lacks.
const referenceStart = "&#x"

// reference returns the character of the reference that text starts with and its length, or a size of 0.
func reference(text string) (r rune, size int) {
	const fewestDigits, mostDigits = 4, 6
	rest, ok := strings.CutPrefix(text, referenceStart)
	if !ok {
		return 0, 0
	}
	end := strings.IndexByte(rest[:min(len(rest), mostDigits+1)], ';')
	if end < fewestDigits {
		return 0, 0
	}
	n, err := strconv.ParseUint(rest[:end], 16, 32)
	if err != nil || n == 0 || !utf8.ValidRune(rune(n)) {
		return 0, 0
	}
	return rune(n), len(referenceStart) + end + 1
}

// HasReferences reports whether a text may hold a numeric reference.
func HasReferences(text string) bool { return strings.Contains(text, referenceStart) }

// ResolveReferences replaces the numeric references in a text that is UTF-8 otherwise.
func ResolveReferences(text string) string {
	if !HasReferences(text) {
		return text
	}
	resolved := make([]byte, 0, len(text))
	for text != "" {
		r, size := reference(text)
		if size == 0 {
			resolved = append(resolved, text[0])
			size = 1
		} else {
			resolved = utf8.AppendRune(resolved, r)
		}
		text = text[size:]
	}
	return string(resolved)
}

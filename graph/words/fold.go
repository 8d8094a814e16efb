package words

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// fold returns a text in lower case and without accents, with a space for all that is no part of a word.
func fold(text string) string {
	var folded strings.Builder
	folded.Grow(len(text))
	isASCII := true
	for at := 0; at < len(text); {
		c := text[at]
		switch {
		case c >= utf8.RuneSelf:
			isASCII = false
			at += foldFirst(&folded, text[at:])
		case c == '<':
			at += foldTag(&folded, text[at:])
		default:
			folded.WriteByte(foldedASCII[c])
			at++
		}
	}
	if isASCII {
		return folded.String()
	}
	// This puts together what is not an accent: Korean syllables, and Japanese ones with their voicing marks.
	return norm.NFC.String(folded.String())
}

var foldedASCII = func() (table [utf8.RuneSelf]byte) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = ' '
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			table[c] = byte(unicode.ToLower(c))
		}
	}
	return table
}()

// foldTag folds the "<" that a text starts with, and returns how many bytes it has read. Publishers leave a few tags
// in their titles. Their names are no words, and "H<sub>2</sub>O" is one word.
func foldTag(folded *strings.Builder, text string) int {
	const longestTag = len("</strong>")
	tag, _, isClosed := strings.Cut(text[1:min(len(text), longestTag)], ">")
	if isClosed {
		switch strings.ToLower(strings.TrimPrefix(tag, "/")) {
		case "sub", "sup", "inf":
			return len(tag) + len("<>")
		case "i", "b", "u", "em", "strong", "sc", "scp", "tt", "italic", "bold":
			folded.WriteByte(' ')
			return len(tag) + len("<>")
		}
	}
	folded.WriteByte(' ')
	return 1
}

// foldFirst folds the first character of a text, and returns its length.
func foldFirst(folded *strings.Builder, text string) int {
	r, size := utf8.DecodeRuneInString(text)
	parts := norm.NFKD.PropertiesString(text[:size]).Decomposition()
	// A symbol is not taken apart, or "Java™" would be the word "javatm".
	if parts == nil || !isInWord(r) {
		foldRune(folded, r)
		return size
	}
	for _, part := range string(parts) {
		foldRune(folded, part)
	}
	return size
}

func foldRune(folded *strings.Builder, r rune) {
	const modifierApostrophe = 'ʼ' // a letter to Unicode
	switch {
	case r < utf8.RuneSelf:
		folded.WriteByte(foldedASCII[r])
	case isIgnored(r):
	case !isInWord(r) || r == modifierApostrophe:
		folded.WriteByte(' ')
	default:
		// The way through upper case unites letters with two lower forms, such as σ and ς, or i and ı.
		lower := unicode.ToLower(unicode.ToUpper(r))
		plain, ok := plainLetters[lower]
		if ok {
			folded.WriteString(plain)
		} else {
			folded.WriteRune(lower)
		}
	}
}

func isInWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r) }

// plainLetters spells the letters that Unicode does not take apart as people type them.
var plainLetters = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'þ': "th", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'ħ': "h", 'ŧ': "t",
	'ŋ': "n", 'ĸ': "k", 'ƀ': "b", 'ɓ': "b", 'ɗ': "d", 'ƙ': "k", 'ɨ': "i", 'ƶ': "z", 'ǥ': "g", 'ґ': "г",
}

// isIgnored reports whether a character is left out of its word. The marks of Indic scripts are not: they are vowels.
func isIgnored(r rune) bool {
	const zeroWidthSpace = 0x200B
	switch {
	case 0x0300 <= r && r <= 0x036F, 0x1AB0 <= r && r <= 0x1AFF, 0x1DC0 <= r && r <= 0x1DFF:
		return true // accents
	case 0x20D0 <= r && r <= 0x20FF, 0xFE00 <= r && r <= 0xFE0F, 0xFE20 <= r && r <= 0xFE2F:
		return true // marks over symbols, variation selectors, and the ties of romanised Russian
	case 0x02B9 <= r && r <= 0x02BB, 0x02BD <= r && r <= 0x02BF:
		return true // the signs of romanisation, as in "Gorʹkiĭ" and "Qurʾān"
	case 0x0483 <= r && r <= 0x06FF:
		const tatweel = 0x0640
		return r == tatweel || unicode.In(r, unicode.Mn, unicode.Cf) // the points of Cyrillic, Hebrew and Arabic
	case 0xE0100 <= r && r <= 0xE01EF:
		return true // the variation selectors of Han
	}
	return r != zeroWidthSpace && unicode.Is(unicode.Cf, r) // soft hyphens, joiners and marks of direction
}

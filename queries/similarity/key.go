package similarity

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mozillazg/go-unidecode"
)

// TitleKey returns a title in lower-case ASCII, without punctuation and with single spaces.
func TitleKey(title string) string {
	var k keyBuilder
	k.Grow(len(title))
	for _, r := range title {
		switch {
		case isSeparator(r) || r < ' ' || r > unicode.MaxASCII && unicode.Is(invisible, r):
			k.apart = true
		case r < utf8.RuneSelf:
			k.add(r)
		default:
			k.addAll(transliterate(unicode.ToLower(r)))
		}
	}
	return k.String()
}

// editionWords are dropped in this order, even inside words.
var editionWords = [...]string{"les editions", "les ed.", "les ed", "editions", "edition", "ed."}

// PublisherKey is like TitleKey, but reads & as "et" and drops the French words for a publishing house.
func PublisherKey(name string) string {
	var ascii strings.Builder
	for _, r := range strings.Join(strings.FieldsFunc(name, isSpace), " ") {
		r = unicode.ToLower(r)
		switch {
		case r == '&':
			ascii.WriteString("et")
		case r < utf8.RuneSelf:
			ascii.WriteByte(byte(r))
		default:
			ascii.WriteString(transliterate(r))
		}
	}
	name = ascii.String()
	for _, word := range editionWords {
		name = strings.ReplaceAll(name, word, " ")
	}
	var k keyBuilder
	k.addAll(name)
	return k.String()
}

// keyBuilder collects ASCII in lower case, with one space for each run of separators inside it.
type keyBuilder struct {
	strings.Builder
	apart bool // a separator has come since the last character
}

func (k *keyBuilder) add(r rune) {
	if k.apart && k.Len() > 0 {
		k.WriteByte(' ')
	}
	k.apart = false
	k.WriteByte(byte(unicode.ToLower(r)))
}

func (k *keyBuilder) addAll(ascii string) {
	for _, r := range ascii {
		if isSeparator(r) {
			k.apart = true
		} else {
			k.add(r)
		}
	}
}

// transliterate follows the table of Unidecode 1.3.6, from which the library's differs in three fractions.
func transliterate(r rune) string {
	if r >= '¼' && r <= '¾' {
		return strings.TrimRight(unidecode.Unidecode(string(r)), " ")
	}
	return unidecode.Unidecode(string(r))
}

// isSpace is Python's idea of white space, which takes in the four information separators.
func isSpace(r rune) bool { return unicode.IsSpace(r) || r >= 0x1c && r <= 0x1f }

// isSeparator reports whether r parts the words of a key: any ASCII punctuation, a space, a dash or a degree sign.
func isSeparator(r rune) bool {
	if r > ' ' && r < utf8.RuneSelf {
		lower := r | 0x20 // for a letter
		return (lower < 'a' || lower > 'z') && (r < '0' || r > '9')
	}
	isDash := r >= 0x2010 && r <= 0x2015
	return isSpace(r) || r == '°' || isDash
}

// invisible holds the control and format characters beyond ASCII, the non-sorting marks among them.
var invisible = &unicode.RangeTable{LatinOffset: 2, R16: []unicode.Range16{
	{Lo: 0x80, Hi: 0x9f, Stride: 1}, {Lo: 0xad, Hi: 0xad, Stride: 1}, {Lo: 0x600, Hi: 0x605, Stride: 1},
	{Lo: 0x61c, Hi: 0x61c, Stride: 1}, {Lo: 0x6dd, Hi: 0x6dd, Stride: 1}, {Lo: 0x70f, Hi: 0x70f, Stride: 1},
	{Lo: 0x8e2, Hi: 0x8e2, Stride: 1}, {Lo: 0x180e, Hi: 0x180e, Stride: 1}, {Lo: 0x200b, Hi: 0x200f, Stride: 1},
	{Lo: 0x202a, Hi: 0x202e, Stride: 1}, {Lo: 0x2060, Hi: 0x206f, Stride: 1}, {Lo: 0xfeff, Hi: 0xfeff, Stride: 1},
	{Lo: 0xfff9, Hi: 0xfffb, Stride: 1},
}}

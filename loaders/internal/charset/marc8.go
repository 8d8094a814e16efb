package charset

import (
	_ "embed" // for the table of East Asian characters
	"fmt"
	"sort"
	"strings"
	"unicode/utf8"
)

const escape = 0x1b

// basicLatin and eastAsian stand for ASCII and EACC, which are not looked up in a set.
var basicLatin, eastAsian set

// workingSets are the sets in use for the bytes below 0x80 and for those above.
type workingSets [2]*set

// MARC8 decodes a subfield or a control field. Each starts in the Latin sets.
func (d *Decoder) MARC8(text string) (string, error) {
	if IsPlain(text) && !HasReferences(text) {
		return text, nil
	}
	d.reset()
	working := workingSets{&basicLatin, &extendedLatin}
	for text != "" {
		if text[0] == escape {
			rest, err := working.designate(text)
			if err != nil {
				return "", err
			}
			text = rest
			d.For = true
			continue
		}
		r, size, err := working.next(text)
		if err != nil {
			return "", err
		}
		d.For = d.For || startsWithSignOfMARC8(text)
		d.add(r)
		text = text[size:]
	}
	return d.finish(), nil
}

// IsPlain reports whether a text is ASCII without escape sequences, and so the same in all the sets.
func IsPlain(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf || text[i] == escape {
			return false
		}
	}
	return true
}

// next returns the character that text starts with, and the number of its bytes.
func (w *workingSets) next(text string) (r rune, size int, err error) {
	c := text[0]
	current := w[c>>7]
	position := c & 0x7f
	switch {
	case c <= ' ':
		return rune(c), 1, nil
	case position <= ' ':
		r = marc8Control(c)
	case current == &eastAsian:
		return nextEastAsian(text)
	case current == &basicLatin:
		r, size = reference(text)
		if size > 0 {
			return r, size, nil
		}
		r = rune(position)
	default:
		r = current[position]
	}
	if r == 0 {
		return 0, 0, undefinedByte(c)
	}
	return r, 1, nil
}

// marc8Control returns the meaning of a byte from 0x80 to 0xA0, or 0.
func marc8Control(c byte) rune {
	switch c {
	case 0x88:
		return nonSortBegin
	case 0x89:
		return nonSortEnd
	case 0x8d:
		return '\u200d' // joiner
	case 0x8e:
		return '\u200c' // non-joiner
	}
	return 0
}

// designate follows the escape sequence that text starts with, and returns what comes after it.
func (w *workingSets) designate(text string) (rest string, err error) {
	rest = text[1:]
	if rest != "" && shortEscape(rest[0]) != nil {
		w[0] = shortEscape(rest[0])
		return rest[1:], nil
	}
	rest, isMultibyte := strings.CutPrefix(rest, "$")
	half, hasHalf := 0, false
	if rest != "" && strings.IndexByte("(,)-", rest[0]) >= 0 {
		hasHalf = true
		if rest[0] == ')' || rest[0] == '-' {
			half = 1
		}
		rest = rest[1:]
	}
	if strings.HasPrefix(rest, "!E") {
		rest = rest[1:]
	}
	if rest == "" || setOf(rest[0]) == nil || !isMultibyte && !hasHalf {
		return "", fmt.Errorf("the escape sequence %+.4q names no set", text)
	}
	w[half] = setOf(rest[0])
	return rest[1:], nil
}

// shortEscape returns the set that one letter after the escape selects, or nil.
func shortEscape(letter byte) *set {
	switch letter {
	case 'g':
		return &greekSymbols
	case 'b':
		return &subscripts
	case 'p':
		return &superscripts
	case 's':
		return &basicLatin
	}
	return nil
}

// setOf returns the set that the last byte of a full escape sequence names, or nil.
func setOf(final byte) *set {
	switch final {
	case 'B':
		return &basicLatin
	case 'E':
		return &extendedLatin
	case 'N':
		return &basicCyrillic
	case 'Q':
		return &extendedCyrillic
	case 'S':
		return &basicGreek
	case '1':
		return &eastAsian
	case '2':
		return &basicHebrew
	case '3':
		return &basicArabic
	case '4':
		return &extendedArabic
	}
	return shortEscape(final)
}

// eaccTable has entries of a code and its character, three bytes each, sorted by code.
//
//go:embed eacc.bin
var eaccTable string

func nextEastAsian(text string) (r rune, size int, err error) {
	const codeBytes, entryBytes = 3, 6
	if len(text) < codeBytes {
		return 0, 0, fmt.Errorf("the East Asian character %X is cut short", text)
	}
	code := threeBytes(text)
	if text[0] >= utf8.RuneSelf {
		code ^= 0x808080
	}
	i, found := sort.Find(len(eaccTable)/entryBytes, func(i int) int {
		return code - threeBytes(eaccTable[i*entryBytes:])
	})
	if !found {
		return 0, 0, fmt.Errorf("the East Asian code %X has no meaning", text[:codeBytes])
	}
	return rune(threeBytes(eaccTable[i*entryBytes+codeBytes:])), codeBytes, nil
}

func threeBytes(text string) int { return int(text[0])<<16 | int(text[1])<<8 | int(text[2]) }

// marc8Signs gives, for a byte, what follows it often in MARC-8 and hardly ever in Latin-1.
var marc8Signs = [256]string{
	0xb1: "aeouy",
	0xb2: "bdlnrsv",
	0xb6: "iu",
	0xc3: "12",
	0xe1: "aeAE",
	0xe2: "aeoyAEIOU",
	0xe3: "aiuAEIOU",
	0xe5: "aiouAEIOU",
	0xe8: "aouAOU",
	0xe9: "CSZ",
	0xec: "aesu",
	0xf0: "cC",
}

func startsWithSignOfMARC8(text string) bool {
	return len(text) > 1 && strings.IndexByte(marc8Signs[text[0]], text[1]) >= 0
}

package charset

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// shifts are the control characters that switch to another set.
const shifts = "\x0e\x0f\x1b"

// ISO5426 decodes a text in ISO 646 and ISO 5426, the Latin sets of UNIMARC.
func (d *Decoder) ISO5426(text string) (string, error) {
	if strings.ContainsAny(text, shifts) {
		return "", errors.New("it switches to another character set")
	}
	if IsPlain(text) {
		return text, nil
	}
	d.reset()
	for i := range len(text) {
		c := text[i]
		if c < utf8.RuneSelf {
			d.add(rune(c))
			continue
		}
		r := iso5426Character(c)
		if r == 0 {
			return "", undefinedByte(c)
		}
		// The set has its accents where Latin-1 has capitals, and its capitals where Latin-1 has small letters.
		followsSmallLetter := i > 0 && isLower(text[i-1])
		isInsideWord := followsSmallLetter && i+1 < len(text) && isLower(text[i+1])
		d.For = d.For || r == nonSortBegin || isInsideWord && r&accent != 0
		d.Against = d.Against || followsSmallLetter && unicode.IsUpper(r)
		d.add(r)
	}
	return d.finish(), nil
}

// iso5426Character returns the meaning of a byte from 0x80 on, or 0.
func iso5426Character(c byte) rune {
	switch {
	case c == 0x88 || c == nonSortBegin:
		return nonSortBegin
	case c == 0x89 || c == nonSortEnd:
		return nonSortEnd
	case c < 0xa0:
		return 0
	}
	return iso5426[c&0x7f]
}

package token

import (
	"strings"
	"unicode/utf8"
)

// runeAt returns -1 at the end of s and for a byte that is not UTF-8.
func runeAt(s string, at int) (r rune, size int) {
	r, size = utf8.DecodeRuneInString(s[at:])
	if r == utf8.RuneError && size <= 1 {
		return -1, size
	}
	return r, size
}

// isNameBase is PN_CHARS_BASE of the grammars.
func isNameBase(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 0 && isLetter(byte(r))
	}
	for _, span := range [...][2]rune{
		{0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D}, {0x2070, 0x218F},
		{0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	} {
		if r >= span[0] && r <= span[1] {
			return true
		}
	}
	return false
}

func isLabelStart(r rune) bool { return isNameBase(r) || r == '_' || r >= '0' && r <= '9' }

// isNameChar is PN_CHARS.
func isNameChar(r rune) bool {
	return isLabelStart(r) || r == '-' || r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040
}

// IsXMLName reports whether s is an XML name without a colon.
func IsXMLName(s string) bool {
	r, _ := runeAt(s, 0)
	return (isNameBase(r) || r == '_') &&
		!strings.ContainsFunc(s, func(r rune) bool { return r != '.' && !isNameChar(r) })
}

func scanVarName(s string, start int) int {
	for at := start; ; {
		r, size := runeAt(s, at)
		if r == '-' || !isNameChar(r) || at == start && !isLabelStart(r) {
			return at
		}
		at += size
	}
}

// scanDotted passes over name characters and inner dots.
func scanDotted(s string, at int) (end int) {
	for end = at; ; {
		r, size := runeAt(s, at)
		at += size
		if isNameChar(r) {
			end = at
		} else if r != '.' {
			return end
		}
	}
}

func scanBlank(s string, start int) (Token, error) {
	if r, _ := runeAt(s, start+2); !isLabelStart(r) {
		return Token{}, errorAt(start, "_: must be followed by a label")
	}
	end := scanDotted(s, start+2)
	return Token{Kind: Blank, Text: s[start+2 : end], Start: start, End: end}, nil
}

func scanName(s string, start int) (Token, error) {
	colon := scanDotted(s, start)
	if colon == len(s) || s[colon] != ':' {
		end := scanVarName(s, start)
		return Token{Kind: Word, Text: s[start:end], Start: start, End: end}, nil
	}
	end := colon + 1
	for at := end; at < len(s); {
		r, size := runeAt(s, at)
		first := at == colon+1
		switch {
		case r == '\\':
			size = 2
			if at+1 == len(s) || !strings.Contains("_~.-!$&'()*+,;=/?#@%", s[at+1:at+2]) {
				return Token{}, errorAt(at, "this character cannot be escaped in a prefixed name")
			}
		case r == '%':
			if _, ok := parseHex(s, at+1, 2); !ok {
				return Token{}, errorAt(at, "%% must be followed by two hexadecimal digits")
			}
		case r == '.' && !first:
			at++
			continue
		case r == ':' || isLabelStart(r) || !first && isNameChar(r):
		default:
			at = len(s)
			continue
		}
		at += size
		end = at
	}
	return Token{
		Kind:   Name,
		Prefix: s[start:colon],
		Text:   strings.ReplaceAll(s[colon+1:end], `\`, ""),
		Start:  start,
		End:    end,
	}, nil
}

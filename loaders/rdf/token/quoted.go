package token

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// stops marks the bytes at which the scan of a quoted token must look closer.
type stops [256]uint8

func newStops(bytes string, controls bool) *stops {
	var t stops
	for c := range t {
		if c >= utf8.RuneSelf || controls && c < ' ' || strings.IndexByte(bytes, byte(c)) >= 0 {
			t[c] = 1
		}
	}
	return &t
}

var (
	iriStops    = newStops(" <>\"{}|^`\\", true)
	stringStops = newStops("\"'\\\r\n", false)
)

// skip is the inner loop of every load, so it takes eight bytes at a time.
func (t *stops) skip(s string, at int) int {
	for ; at+8 <= len(s); at += 8 {
		b := s[at : at+8]
		if t[b[0]]|t[b[1]]|t[b[2]]|t[b[3]]|t[b[4]]|t[b[5]]|t[b[6]]|t[b[7]] != 0 {
			break
		}
	}
	for at < len(s) && t[s[at]] == 0 {
		at++
	}
	return at
}

// ScanIRI reads the IRI whose "<" is at start, and returns it unescaped, with the offset after it.
func ScanIRI(s string, start int) (iri string, end int, err error) {
	var u unescaper
	for at := start + 1; ; {
		at = iriStops.skip(s, at)
		if at == len(s) {
			return "", 0, &Error{Offset: start, Msg: "the IRI has no closing >", Unfinished: true}
		}
		switch c := s[at]; {
		case c == '>':
			return u.text(s, start+1, at), at + 1, nil
		case c == '\\':
			at, err = u.escape(s, start+1, at, "")
		case c >= utf8.RuneSelf:
			at, err = skipRune(s, at)
		default:
			err = errorAt(at, "an IRI cannot contain %q", c)
		}
		if err != nil {
			return "", 0, err
		}
	}
}

func scanString(s string, start int) (text string, end int, err error) {
	quote := s[start : start+1]
	if len(s) >= start+3 && s[start+1] == s[start] && s[start+2] == s[start] {
		quote = s[start : start+3]
	}
	var u unescaper
	from := start + len(quote)
	for at := from; err == nil; {
		at = stringStops.skip(s, at)
		if at == len(s) || len(quote) == 1 && (s[at] == '\n' || s[at] == '\r') {
			return "", 0, &Error{Offset: start, Msg: "the string has no closing " + quote, Unfinished: at == len(s)}
		}
		switch {
		case strings.HasPrefix(s[at:], quote):
			return u.text(s, from, at), at + len(quote), nil
		case s[at] == '\\':
			at, err = u.escape(s, from, at, `tbnrf"'\`)
		default:
			at, err = skipRune(s, at)
		}
	}
	return "", 0, err
}

func skipRune(s string, at int) (int, error) {
	r, size := runeAt(s, at)
	if r < 0 {
		return 0, notUTF8(s, at)
	}
	return at + size, nil
}

// unescaper copies a token only from its first escape on.
type unescaper struct {
	out    []byte
	copied int // the offset up to which out holds the token, or 0
}

func (u *unescaper) text(s string, from, to int) string {
	if u.copied == 0 {
		return s[from:to]
	}
	return string(append(u.out, s[u.copied:to]...))
}

// escape reads the escape at the backslash: \u, \U, or one of letters.
func (u *unescaper) escape(s string, from, at int, letters string) (end int, err error) {
	u.out = append(u.out, s[max(from, u.copied):at]...)
	if i := strings.Index(letters, s[at+1:min(at+2, len(s))]); i >= 0 && at+1 < len(s) {
		u.out = append(u.out, "\t\b\n\r\f\"'\\"[i])
		u.copied = at + 2
		return u.copied, nil
	}
	r, end := codePoint(s, at)
	if end == at {
		return 0, errorAt(at, "%s is not a valid escape", strconv.Quote(s[at:min(at+2, len(s))]))
	}
	// Exports from Java and Virtuoso write characters beyond U+FFFF as UTF-16 pairs.
	if low, after := codePoint(s, end); utf16.IsSurrogate(r) && utf16.DecodeRune(r, low) != utf8.RuneError {
		r = utf16.DecodeRune(r, low)
		end = after
	}
	if !utf8.ValidRune(r) {
		return 0, errorAt(at, "%s is not a character", s[at:end])
	}
	u.out = utf8.AppendRune(u.out, r)
	u.copied = end
	return end, nil
}

// codePoint reads \uXXXX or \UXXXXXXXX. If there is neither, end is at.
func codePoint(s string, at int) (r rune, end int) {
	digits := 4
	if strings.HasPrefix(s[at:], `\U`) {
		digits = 8
	} else if !strings.HasPrefix(s[at:], `\u`) {
		return 0, at
	}
	if r, ok := parseHex(s, at+2, digits); ok {
		return r, at + 2 + digits
	}
	return 0, at
}

func parseHex(s string, at, digits int) (rune, bool) {
	if at+digits > len(s) {
		return 0, false
	}
	n, err := strconv.ParseUint(s[at:at+digits], 16, 31)
	return rune(n), err == nil
}

// Package token scans the terminals that N-Quads, Turtle, TriG and SPARQL share.
package token

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// Kind is the kind of a token.
type Kind int

// The kinds, and what Token.Text holds for each.
const (
	EOF     Kind = iota
	IRI          // the IRI, unescaped and unresolved
	Name         // the local part of a prefixed name, unescaped
	Blank        // the label
	Var          // the name, without ? or $
	At           // what follows @: a language tag or a directive
	String       // the text, unescaped
	Integer      // the number as written, with its sign
	Decimal
	Double
	Word  // a keyword, as written
	Punct // an operator or a bracket
)

// Token is a terminal and its place in the text.
type Token struct {
	Kind       Kind
	Text       string
	Prefix     string // of a Name, without the colon
	Start, End int    // byte offsets
}

// Datatype returns the datatype of a number or a boolean, and "" for other tokens.
func (t Token) Datatype() string {
	switch {
	case t.Kind == Integer:
		return vocab.XSDInteger
	case t.Kind == Decimal:
		return vocab.XSDDecimal
	case t.Kind == Double:
		return vocab.XSDDouble
	case t.Kind == Word && (t.Text == "true" || t.Text == "false"):
		return vocab.XSDBoolean
	}
	return ""
}

// Error is a fault at a byte offset.
type Error struct {
	Offset int
	Msg    string
	// Unfinished says that more text could have completed the token.
	Unfinished bool
}

func (e *Error) Error() string { return e.Msg }

func errorAt(offset int, format string, args ...any) error {
	return &Error{Offset: offset, Msg: fmt.Sprintf(format, args...)}
}

// Scan returns the first token of s at or after an offset, passing over white
// space and comments. A "<" that does not open an IRI is an operator. Any
// error is an *Error.
func Scan(s string, at int) (t Token, err error) {
	at = skipSpace(s, at)
	t.Start, t.End = at, at
	if at == len(s) {
		return t, nil
	}
	rest := s[at:]
	switch c := s[at]; {
	case c == '<':
		if t.Text, t.End, err = ScanIRI(s, at); err == nil {
			t.Kind = IRI
			return t, nil
		}
	case c == '"' || c == '\'':
		t.Kind = String
		t.Text, t.End, err = scanString(s, at)
		return t, err
	case strings.HasPrefix(rest, "_:"):
		return scanBlank(s, at)
	case c == '@':
		return scanAt(s, at)
	case c == '?' || c == '$':
		if end := scanVarName(s, at+1); end > at+1 {
			return Token{Kind: Var, Text: s[at+1 : end], Start: at, End: end}, nil
		}
	case isDigit(c) || c == '+' || c == '-' || c == '.':
		t = scanNumber(s, at)
		if t.Kind != EOF {
			return t, nil
		}
	default:
		if r, _ := runeAt(s, at); r == ':' || isNameBase(r) {
			return scanName(s, at)
		}
	}
	return scanPunct(s, at)
}

func skipSpace(s string, at int) int {
	for ; at < len(s); at++ {
		switch s[at] {
		case ' ', '\t', '\r', '\n':
		case '#':
			end := strings.IndexAny(s[at:], "\r\n")
			if end < 0 {
				return len(s)
			}
			at += end
		default:
			return at
		}
	}
	return at
}

func scanPunct(s string, at int) (Token, error) {
	size := 1
	switch s[at:min(at+2, len(s))] {
	case "^^", "&&", "||", "!=", "<=", ">=":
		size = 2
	default:
		if r, n := utf8.DecodeRuneInString(s[at:]); r == utf8.RuneError && n == 1 {
			return Token{}, notUTF8(s, at)
		} else if !strings.ContainsRune("{}()[].,;*/+-!=<>^|?", r) {
			return Token{}, errorAt(at, "unexpected character %q", r)
		}
	}
	return Token{Kind: Punct, Text: s[at : at+size], Start: at, End: at + size}, nil
}

func notUTF8(s string, at int) error {
	return errorAt(at, "byte 0x%02X is not UTF-8; convert the text to UTF-8", s[at])
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// isLetter knows those of ASCII. Setting the bit 0x20 puts a letter in lower case.
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func skipDigits(s string, at int) int {
	for at < len(s) && isDigit(s[at]) {
		at++
	}
	return at
}

// scanNumber returns a token of kind EOF if there is no number.
func scanNumber(s string, start int) Token {
	at := start
	if s[at] == '+' || s[at] == '-' {
		at++
	}
	kind, end := EOF, skipDigits(s, at)
	if end > at {
		kind = Integer
	}
	mantissa := end
	if end < len(s) && s[end] == '.' {
		mantissa = skipDigits(s, end+1)
		if mantissa > end+1 {
			kind, end = Decimal, mantissa
		}
	}
	at = mantissa + 1
	if kind != EOF && at < len(s) && (s[mantissa] == 'e' || s[mantissa] == 'E') {
		if s[at] == '+' || s[at] == '-' {
			at++
		}
		if exponent := skipDigits(s, at); exponent > at {
			kind, end = Double, exponent
		}
	}
	return Token{Kind: kind, Text: s[start:end], Start: start, End: end}
}

func scanAt(s string, start int) (Token, error) {
	end := start + 1 + LangTagLen(s[start+1:])
	if end == start+1 {
		return Token{}, errorAt(start, "@ must be followed by a language tag")
	}
	return Token{Kind: At, Text: s[start+1 : end], Start: start, End: end}, nil
}

// LangTagLen returns the length of the language tag that s starts with.
func LangTagLen(s string) (n int) {
	for n < len(s) && isLetter(s[n]) {
		n++
	}
	// Each subtag after the first follows a hyphen, and may have digits.
	for n > 0 && n < len(s) && s[n] == '-' {
		end := n + 1
		for end < len(s) && (isLetter(s[end]) || isDigit(s[end])) {
			end++
		}
		if end == n+1 {
			break
		}
		n = end
	}
	return n
}

// Package jsonscan reads JSON in one pass, without building values, for a caller that wants only some of them.
//
// The caller moves through the text with Object, Array and Scalar, and passes over the rest with Skip, which checks
// it, or with Skim, which is several times as fast and does not. After the first fault a scanner reads nothing more,
// so it is enough to ask IsDone at the end. It does not say what the fault was.
package jsonscan

import (
	"math/bits"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// Scanner reads one JSON value.
type Scanner struct {
	text   string
	at     int
	depth  int
	failed bool

	// These belong to Skim. backslash is the offset of the next one that starts an escape, or the length of the text.
	inString  bool
	backslash int
}

// New returns a scanner at the start of a text.
func New(text string) Scanner { return Scanner{text: text, backslash: -1} }

// IsDone reports whether all of the text was read, and no fault was found.
func (s *Scanner) IsDone() bool {
	s.Peek()
	return !s.failed && s.at == len(s.text)
}

// Fail ends the reading as a fault does.
func (s *Scanner) Fail() {
	s.failed = true
	s.at = len(s.text)
}

// Peek skips white space and returns the next byte, or 0 at the end.
func (s *Scanner) Peek() byte {
	for ; s.at < len(s.text); s.at++ {
		c := s.text[s.at]
		if c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *Scanner) accept(c byte) bool {
	// Most texts have no white space.
	isNext := s.at < len(s.text) && s.text[s.at] == c || s.Peek() == c
	if isNext {
		s.at++
	}
	return isNext
}

// Object reads an object, and yields its keys. The loop's body must read each value, and must not break.
func (s *Scanner) Object(yield func(key Text) bool) {
	for more := s.enter('{', '}'); more; more = s.next('}') {
		key := s.quoted()
		if !s.accept(':') {
			s.Fail()
			return
		}
		if !yield(key) {
			return
		}
	}
}

// Array reads an array, and yields its indexes. The loop's body must read each element, and must not break.
func (s *Scanner) Array(yield func(index int) bool) {
	index := 0
	for more := s.enter('[', ']'); more; more = s.next(']') {
		if !yield(index) {
			return
		}
		index++
	}
}

// enter reads the start of an object or an array, and reports whether it has any content.
func (s *Scanner) enter(opening, closing byte) bool {
	if !s.accept(opening) || s.depth >= limit.Nesting {
		s.Fail()
		return false
	}
	if s.accept(closing) {
		return false
	}
	s.depth++
	return true
}

// next reads what follows a member or an element, and reports whether another comes.
func (s *Scanner) next(closing byte) bool {
	if s.accept(',') {
		return true
	}
	s.depth--
	if !s.accept(closing) {
		s.Fail()
	}
	return false
}

// Text is a string, a number or a word as it is written.
type Text struct {
	// Raw has the quotes of a string.
	Raw                  string
	hasEscape, isForeign bool
}

// IsString reports whether the value is a string.
func (t Text) IsString() bool { return t.Raw != "" && t.Raw[0] == '"' }

// IsNull reports whether the value is null.
func (t Text) IsNull() bool { return t.Raw == "null" }

// String returns the content of a string, and any other value as it is written.
func (t Text) String() string {
	switch {
	case t.hasEscape:
		return gjson.Parse(t.Raw).Str
	case t.IsString():
		return t.Raw[1 : len(t.Raw)-1]
	}
	return t.Raw
}

// Fault says why a string is not valid Unicode, or is "".
func (t Text) Fault() string {
	if !t.hasEscape && !t.isForeign {
		return ""
	}
	_, cause := input.CheckText(t.Raw)
	return cause
}

// Scalar reads a value that is neither an object nor an array.
func (s *Scanner) Scalar() Text {
	if s.Peek() == '"' {
		return s.quoted()
	}
	start := s.at
	isDigits := true
	for s.at < len(s.text) && !endsWord[s.text[s.at]] {
		isDigits = isDigits && s.text[s.at]-'0' <= 9
		s.at++
	}
	word := s.text[start:s.at]
	isInteger := isDigits && (len(word) == 1 || len(word) > 1 && word[0] != '0')
	if !isInteger && word != "null" && word != "false" && word != "true" && !gjson.Valid(word) {
		s.Fail()
		return Text{}
	}
	return Text{Raw: word}
}

var endsWord = [256]bool{
	',': true, ':': true, '{': true, '}': true, '[': true, ']': true, '"': true,
	' ': true, '\t': true, '\r': true, '\n': true,
}

// isPlain has the bytes that stand for themselves in a string, and are ASCII.
var isPlain = func() (is [256]bool) {
	for c := ' '; c < 0x80; c++ {
		is[c] = c != '"' && c != '\\'
	}
	return is
}()

func (s *Scanner) quoted() (t Text) {
	if !s.accept('"') {
		s.Fail()
		return Text{}
	}
	text, start := s.text, s.at-1
	for at := afterPlain(text, s.at); at < len(text); at = afterPlain(text, at+1) {
		c := text[at]
		switch {
		case isPlain[c]:
		case c == '"':
			t.Raw = text[start : at+1]
			s.at = at + 1
			if t.hasEscape && !gjson.Valid(t.Raw) {
				s.Fail()
				return Text{}
			}
			return t
		case c == '\\':
			t.hasEscape = true
			at++
		case c >= 0x80:
			t.isForeign = true
		default:
			s.Fail()
			return Text{}
		}
	}
	s.Fail()
	return Text{}
}

// AppendNaturals reads an array of whole numbers from 0 on, and appends them to a list. Any other value is a fault.
func (s *Scanner) AppendNaturals(list []int) []int {
	const mostDigits = 18
	for more := s.enter('[', ']'); more; more = s.next(']') {
		s.Peek()
		text, at, number := s.text, s.at, 0
		for ; at < len(text) && text[at]-'0' <= 9; at++ {
			number = 10*number + int(text[at]-'0')
		}
		if at == s.at || at-s.at > mostDigits {
			s.Fail()
			return list
		}
		s.at = at
		list = append(list, number)
	}
	return list
}

// Skip moves past the next value, checks all of it, and returns its text.
func (s *Scanner) Skip() string {
	first := s.Peek()
	start := s.at
	switch first {
	case '{':
		for range s.Object {
			s.Skip()
		}
	case '[':
		for range s.Array {
			s.Skip()
		}
	default:
		s.Scalar()
	}
	return s.text[start:s.at]
}

// afterPlain passes over the plain bytes from an offset on, eight at a time, as far as the text has eight left.
func afterPlain(text string, at int) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at += 8 {
		b := text[at : at+8]
		word := uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
			uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
		// Each term sets the top bit of one sort of byte: a quote, a backslash, a control character, one beyond ASCII.
		// A borrow may set further bits, but only after the first such byte.
		special := (((word ^ '"'*ones) - ones) | ((word ^ '\\'*ones) - ones) | (word - ' '*ones) | word) & tops
		if special != 0 {
			return at + bits.TrailingZeros64(special)/8
		}
	}
	return at
}

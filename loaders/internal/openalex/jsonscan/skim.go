package jsonscan

import "strings"

// Skim moves past the next value and returns its text. It notices a value without an end, but no fault inside a
// string, an array or an object. It also fails on a sound value that is nested very deep.
//
// A few hundred of a Work's 18,000 bytes are wanted, and to parse the others would cost as much again as to decompress
// them. The end of an array depends only on the square brackets outside strings, and that of an object on the braces.
// So Skim jumps from one such bracket to the next, and counts the quotes in between to know whether it is in a
// string. Both are searches for a single byte, which take many bytes at a step.
func (s *Scanner) Skim() string {
	first := s.Peek()
	start := s.at
	if s.backslash < start {
		s.findBackslash(start)
	}
	var hasEnd bool
	switch first {
	case '"':
		hasEnd = s.skimString()
	case '{':
		hasEnd = s.skimNested('{', '}')
	case '[':
		hasEnd = s.skimNested('[', ']')
	default:
		return s.Scalar().Raw
	}
	if !hasEnd {
		s.Fail()
	}
	return s.text[start:s.at]
}

func (s *Scanner) findBackslash(from int) {
	from = min(from, len(s.text))
	s.backslash = len(s.text)
	if i := strings.IndexByte(s.text[from:], '\\'); i >= 0 {
		s.backslash = from + i
	}
}

// advance moves to an offset, and follows the strings on the way.
func (s *Scanner) advance(to int) {
	quotes := strings.Count(s.text[s.at:to], `"`)
	for s.backslash < to {
		if strings.HasPrefix(s.text[s.backslash:], `\"`) {
			quotes--
		}
		s.findBackslash(s.backslash + len(`\"`))
	}
	s.inString = s.inString != (quotes%2 != 0)
	s.at = to
}

// advancePast moves behind the next c that stands before an offset, if there is one.
func (s *Scanner) advancePast(c byte, limit int) bool {
	i := strings.IndexByte(s.text[s.at:limit], c)
	if i >= 0 {
		s.advance(s.at + i + 1)
	}
	return i >= 0
}

func (s *Scanner) skimString() bool {
	s.at++
	s.inString = true
	// Most strings have no escape, and then the next quote ends them.
	if i := strings.IndexByte(s.text[s.at:s.backslash], '"'); i >= 0 {
		s.at += i + 1
		s.inString = false
	}
	for s.inString {
		if !s.advancePast('"', len(s.text)) {
			return false
		}
	}
	return true
}

// maxSkimmedDepth lies far above the depth of real records. A deeper value is left to Skip, which holds it to the
// limit on nesting.
const maxSkimmedDepth = 100

func (s *Scanner) skimNested(opening, closing byte) bool {
	depth := 0
	for {
		i := strings.IndexByte(s.text[s.at:], closing)
		if i < 0 {
			return false
		}
		end := s.at + i
		for s.advancePast(opening, end) {
			if !s.inString {
				depth++
			}
		}
		if depth > maxSkimmedDepth {
			return false
		}
		s.advance(end + 1)
		if !s.inString {
			depth--
		}
		if depth == 0 {
			return true
		}
	}
}

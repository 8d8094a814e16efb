package openalex

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// skimmer finds the members of a JSON object without parsing their values.
//
// A few hundred of a Work's 18,000 bytes are wanted, and to parse the others would cost as much again as to decompress
// them. The end of an array depends only on the square brackets outside strings, and that of an object on the braces.
// So the skimmer jumps from one such bracket to the next, and counts the quotes in between to know whether it is in a
// string. Both are searches for a single byte, which take many bytes at a step.
type skimmer struct {
	text     string
	at       int
	inString bool
	// backslash is the offset of the next one that starts an escape, or the length of the text.
	backslash int
}

// skim returns the members that matter, in any order. It reports false unless the text is exactly one object of which
// all is valid, except perhaps the inside of the values that are passed over.
func skim(text string) (m members, ok bool) {
	s := skimmer{text: text}
	s.findBackslash(0)
	if !s.accept('{') {
		return m, false
	}
	for more := true; more; more = s.accept(',') {
		key := s.value()
		if !strings.HasPrefix(key, `"`) || strings.Contains(key, `\`) || !s.accept(':') {
			return m, false
		}
		value := s.value()
		if value == "" {
			return m, false
		}
		slot := m.slot(key[1 : len(key)-1])
		if slot == nil {
			continue
		}
		if _, cause := input.CheckJSON(value); cause != "" {
			return m, false
		}
		*slot = gjson.Parse(value)
	}
	return m, s.accept('}') && s.at == len(text)
}

func (s *skimmer) findBackslash(from int) {
	from = min(from, len(s.text))
	s.backslash = len(s.text)
	if i := strings.IndexByte(s.text[from:], '\\'); i >= 0 {
		s.backslash = from + i
	}
}

// advance moves to an offset, and follows the strings on the way.
func (s *skimmer) advance(to int) {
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
func (s *skimmer) advancePast(c byte, limit int) bool {
	i := strings.IndexByte(s.text[s.at:limit], c)
	if i >= 0 {
		s.advance(s.at + i + 1)
	}
	return i >= 0
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *skimmer) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		c := s.text[s.at]
		if c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *skimmer) accept(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

// value moves past the next value and returns its text, or "" if it has no end.
func (s *skimmer) value() string {
	first := s.peek()
	start := s.at
	var hasEnd bool
	switch first {
	case '"':
		hasEnd = s.skipString()
	case '{':
		hasEnd = s.skipNested('{', '}')
	case '[':
		hasEnd = s.skipNested('[', ']')
	default:
		hasEnd = s.skipScalar()
	}
	if !hasEnd {
		return ""
	}
	return s.text[start:s.at]
}

func (s *skimmer) skipString() bool {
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

// maxSkimmedDepth lies far above the depth of real records. A deeper value is left to the plain parser, which holds
// it to the limit on nesting.
const maxSkimmedDepth = 100

func (s *skimmer) skipNested(opening, closing byte) bool {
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

// skipScalar moves past a number, true, false or null.
func (s *skimmer) skipScalar() bool {
	start := s.at
	for s.at < len(s.text) && !endsScalar(s.text[s.at]) {
		s.at++
	}
	return gjson.Valid(s.text[start:s.at])
}

func endsScalar(c byte) bool { return c == ',' || c == '}' || c == '{' || c == '[' || c == '"' }

package input

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// CheckJSON returns the offset and the cause of the first syntax error in a value, or "".
// A value that passes is not nested too deep for a recursive reader.
func CheckJSON(text string) (offset int, cause string) {
	if len(text) > limit.Nesting && strings.Count(text, "[")+strings.Count(text, "{") > limit.Nesting {
		var v valueScanner
		n, _ := v.scan([]byte(text))
		if v.depth > limit.Nesting {
			return n, limit.TooDeep("JSON").Error()
		}
	}
	return CheckSplitJSON(text)
}

// CheckSplitJSON is CheckJSON for a value from a JSONSplitter, which has checked its depth.
func CheckSplitJSON(text string) (offset int, cause string) {
	if gjson.Valid(text) {
		return 0, ""
	}
	err := json.Unmarshal([]byte(text), new(json.RawMessage))
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		return max(0, int(fault.Offset)-1), fault.Error()
	}
	return 0, ""
}

// CheckText returns the offset and the cause of the first thing in valid JSON
// that decoders silently replace by U+FFFD, or "".
func CheckText(text string) (offset int, cause string) {
	if !utf8.ValidString(text) {
		for i, r := range text {
			if r == utf8.RuneError && !strings.HasPrefix(text[i:], "\uFFFD") {
				return i, "a byte is not UTF-8; convert the file to UTF-8"
			}
		}
	}
	for at := 0; at < len(text); at += 2 {
		i := strings.IndexByte(text[at:], '\\')
		if i < 0 {
			break
		}
		at += i
		if r := escapedUnit(text[at:]); utf16.IsSurrogate(r) {
			if utf16.DecodeRune(r, escapedUnit(text[at+6:])) == utf8.RuneError {
				return at, text[at:at+6] + " is half of a character"
			}
			at += 6
		}
	}
	return 0, ""
}

func escapedUnit(s string) rune {
	if len(s) < 6 || s[:2] != `\u` {
		return 0
	}
	n, _ := strconv.ParseUint(s[2:6], 16, 16) // 0 is no surrogate
	return rune(n)
}

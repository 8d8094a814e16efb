package input

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// maxJSONDepth keeps recursive readers within their stack.
const maxJSONDepth = 10_000

// CheckJSON returns the offset and the cause of the first syntax error in a value, or "".
func CheckJSON(text string) (offset int, cause string) {
	// gjson's check is the faster, but it recurses without a limit.
	if !tooDeep(text) && gjson.Valid(text) {
		return 0, ""
	}
	err := json.Unmarshal([]byte(text), new(json.RawMessage))
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		return max(0, int(fault.Offset)-1), fault.Error()
	}
	return 0, ""
}

// tooDeep cannot be wrong about a text whose nesting would exhaust a stack.
func tooDeep(text string) bool {
	return len(text) > 100*maxJSONDepth && strings.Count(text, "[")+strings.Count(text, "{") > 100*maxJSONDepth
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
		if at += i; i < 0 {
			break
		}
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

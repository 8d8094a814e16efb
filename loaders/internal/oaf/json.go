package oaf

import (
	"encoding/binary"
	"math/bits"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// A record is read in no fixed order, and many of its parts more than once. So one pass checks its syntax and notes
// where each value lies, and nothing is scanned again. The grammar and the meaning of values are gjson's, to which a
// test holds them.

// jsonText is a JSON text with the places of its values.
type jsonText struct {
	text string
	// nodes are in the order of the text. In an object, each value follows the node of its key.
	nodes []jsonNode
}

type jsonNode struct {
	start, end uint32
	// next is the index of the first node that is not inside this one.
	next uint32
	kind jsonKind
}

type jsonKind uint8

const (
	jsonNull jsonKind = iota
	jsonNumberOrBoolean
	jsonPlainString
	jsonEscapedString
	jsonArray
	jsonObject
)

// invalid stands for an offset once a syntax error was met.
const invalid = -1

// parse takes a new text, and returns its value. It reports false if the text is not JSON, or is nested too deep.
func (j *jsonText) parse(text string) (value, bool) {
	const mostKept = 1 << 16
	if cap(j.nodes) > mostKept {
		j.nodes = nil
	}
	j.text = text
	j.nodes = j.nodes[:0]
	end := j.scanValue(skipSpace(text, 0), 0)
	if end == invalid || skipSpace(text, end) != len(text) {
		return value{}, false
	}
	return value{j, 0}, true
}

func skipSpace(text string, at int) int {
	for at < len(text) && text[at] <= ' ' && isSpace[text[at]] {
		at++
	}
	return at
}

var isSpace = [256]bool{' ': true, '\t': true, '\n': true, '\r': true}

// scanValue notes the value that starts at an offset. Like the other scans, it returns the offset after it, or invalid.
func (j *jsonText) scanValue(start, depth int) int {
	if start >= len(j.text) {
		return invalid
	}
	switch j.text[start] {
	case '"':
		return j.scanString(start)
	case '{':
		return j.scanContainer(start, depth+1, jsonObject, '}')
	case '[':
		return j.scanContainer(start, depth+1, jsonArray, ']')
	case 'n':
		return j.scanWord(start, "null", jsonNull)
	case 't':
		return j.scanWord(start, "true", jsonNumberOrBoolean)
	case 'f':
		return j.scanWord(start, "false", jsonNumberOrBoolean)
	}
	return j.addScalar(start, endOfNumber(j.text, start), jsonNumberOrBoolean)
}

func (j *jsonText) addScalar(start, end int, kind jsonKind) int {
	j.nodes = append(j.nodes, jsonNode{uint32(start), uint32(end), uint32(len(j.nodes) + 1), kind})
	return end
}

func (j *jsonText) scanWord(start int, word string, kind jsonKind) int {
	if !strings.HasPrefix(j.text[start:], word) {
		return invalid
	}
	return j.addScalar(start, start+len(word), kind)
}

func (j *jsonText) scanContainer(start, depth int, kind jsonKind, closing byte) int {
	if depth > limit.Nesting {
		return invalid
	}
	text := j.text
	index := len(j.nodes)
	j.nodes = append(j.nodes, jsonNode{start: uint32(start), kind: kind})
	at := skipSpace(text, start+1)
	for isFirst := true; !hasAt(text, at, closing); isFirst = false {
		if !isFirst {
			at = after(text, at, ',')
		}
		if kind == jsonObject {
			at = j.scanKey(at)
		}
		if at == invalid {
			return invalid
		}
		at = j.scanValue(at, depth)
		if at == invalid {
			return invalid
		}
		at = skipSpace(text, at)
	}
	j.nodes[index].end = uint32(at + 1)
	j.nodes[index].next = uint32(len(j.nodes))
	return at + 1
}

// scanKey passes the colon too.
func (j *jsonText) scanKey(at int) int {
	if !hasAt(j.text, at, '"') {
		return invalid
	}
	at = j.scanString(at)
	if at == invalid {
		return invalid
	}
	return after(j.text, skipSpace(j.text, at), ':')
}

// hasAt reports whether a byte stands at an offset, which may be invalid.
func hasAt(text string, at int, c byte) bool { return uint(at) < uint(len(text)) && text[at] == c }

// after passes a separator and the white space behind it.
func after(text string, at int, separator byte) int {
	if !hasAt(text, at, separator) {
		return invalid
	}
	return skipSpace(text, at+1)
}

func (j *jsonText) scanString(start int) int {
	kind := jsonPlainString
	for at := start + 1; at != invalid; at = endOfEscape(j.text, at) {
		at = endOfPlainBytes(j.text, at)
		if hasAt(j.text, at, '"') {
			return j.addScalar(start, at+1, kind)
		}
		kind = jsonEscapedString
	}
	return invalid
}

// endOfPlainBytes returns the offset of the next quote, backslash or control character, or the end of the text.
func endOfPlainBytes(text string, at int) int {
	// Eight bytes are tried at once. Subtracting n from each byte sets the top bit of the first that is less than n.
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at += 8 {
		word := binary.LittleEndian.Uint64([]byte(text[at : at+8]))
		quotes := word ^ ones*'"'
		backslashes := word ^ ones*'\\'
		found := ((quotes - ones) | (backslashes - ones) | (word - ones*' ')) &^ word & tops
		if found != 0 {
			return at + bits.TrailingZeros64(found)/8
		}
	}
	for at < len(text) && text[at] >= ' ' && text[at] != '"' && text[at] != '\\' {
		at++
	}
	return at
}

func endOfEscape(text string, at int) int {
	escape := text[at:]
	switch {
	case len(escape) < 2 || escape[0] != '\\':
		return invalid
	case strings.IndexByte(`"\/bfnrt`, escape[1]) >= 0:
		return at + 2
	case escape[1] == 'u' && len(escape) >= 6 && strings.TrimLeft(escape[2:6], "0123456789abcdefABCDEF") == "":
		return at + 6
	}
	return invalid
}

func endOfNumber(text string, at int) int {
	if hasAt(text, at, '-') {
		at++
	}
	if hasAt(text, at, '0') {
		at++
	} else {
		at = endOfDigits(text, at)
	}
	if hasAt(text, at, '.') {
		at = endOfDigits(text, at+1)
	}
	if hasAt(text, at, 'e') || hasAt(text, at, 'E') {
		at++
		if hasAt(text, at, '+') || hasAt(text, at, '-') {
			at++
		}
		at = endOfDigits(text, at)
	}
	return at
}

// endOfDigits passes one digit or more.
func endOfDigits(text string, start int) int {
	at := start
	for at < len(text) && '0' <= text[at] && text[at] <= '9' {
		at++
	}
	if at == start {
		return invalid
	}
	return at
}

// value is a value of a jsonText, and is valid until that takes another text. The zero value is absent, and
// otherwise acts as null does.
type value struct {
	in    *jsonText
	index uint32
}

func (v value) exists() bool { return v.in != nil }

func (v value) kind() jsonKind {
	if v.in == nil {
		return jsonNull
	}
	return v.in.nodes[v.index].kind
}

func (v value) isObject() bool { return v.kind() == jsonObject }
func (v value) isArray() bool  { return v.kind() == jsonArray }

func (v value) offset() int { return int(v.in.nodes[v.index].start) }

// raw returns the value as it is written.
func (v value) raw() string {
	if v.in == nil {
		return ""
	}
	node := &v.in.nodes[v.index]
	return v.in.text[node.start:node.end]
}

// str returns the text of a string, and "" for any other value.
func (v value) str() string {
	switch v.kind() {
	case jsonPlainString:
		node := &v.in.nodes[v.index]
		return v.in.text[node.start+1 : node.end-1]
	case jsonEscapedString:
		return gjson.Parse(v.raw()).Str
	default:
		return ""
	}
}

// scalar returns the text of a string, a number or a truth value, and "" for any other value.
func (v value) scalar() string {
	if v.kind() != jsonNumberOrBoolean {
		return v.str()
	}
	raw := v.raw()
	if endOfDigits(raw, 0) == len(raw) {
		return raw
	}
	return gjson.Parse(raw).String()
}

func (v value) isTrue() bool { return v.exists() && gjson.Parse(v.raw()).Bool() }

func (v value) number() float64 { return gjson.Parse(v.raw()).Float() }

// children visits what lies directly in a list or an object: the elements, or each key and then its value.
func (v value) children(yield func(value) bool) {
	if v.in == nil {
		return
	}
	nodes := v.in.nodes
	for child := v.index + 1; child < nodes[v.index].next; child = nodes[child].next {
		if !yield(value{v.in, child}) {
			return
		}
	}
}

// members visits the keys of an object, each with its value.
func (v value) members(yield func(string, value) bool) {
	nodes := v.in.nodes
	for key := v.index + 1; key < nodes[v.index].next; key = nodes[key+1].next {
		if !yield(value{v.in, key}.str(), value{v.in, key + 1}) {
			return
		}
	}
}

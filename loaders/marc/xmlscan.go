package marc

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// xmlScanner cuts XML into tags and the text between them. Unlike encoding/xml
// it can go on after a fault, so that a broken record costs no other.
type xmlScanner struct {
	in *bufio.Reader
	// text is what stood before the tag, with its references resolved. tag is without its brackets.
	text, tag []byte
	// fault is what is wrong with the text or the tag, or "".
	fault      string
	start, end int64 // of the tag
	raw        []byte
	// isCutInTag says that the input has ended inside a tag or a comment.
	isCutInTag bool
}

// through appends the input up to and including a byte.
func (x *xmlScanner) through(dst []byte, last byte) ([]byte, error) {
	for {
		chunk, err := x.in.ReadSlice(last)
		dst = append(dst, chunk...)
		x.end += int64(len(chunk))
		if len(dst) > limit.Markup || len(x.text) > limit.Markup {
			return dst, limit.TooLong(fmt.Sprintf("the text or tag at offset %d", x.start), limit.Markup)
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return dst, err
		}
	}
}

// next reads on to the next start or end tag, or returns io.EOF.
func (x *xmlScanner) next() (err error) {
	x.text = x.text[:0]
	x.fault = ""
	for {
		if x.raw, err = x.through(x.raw[:0], '<'); err != nil {
			return err
		}
		x.start = x.end - 1
		x.text = x.resolve(x.text, unifyLineEnds(x.raw[:len(x.raw)-1]))
		if err := x.readTag(); err != nil {
			x.isCutInTag = true
			return err
		}
		x.tag = x.tag[:len(x.tag)-1]
		if data, ok := bytes.CutPrefix(x.tag, []byte("![CDATA[")); ok {
			x.text = append(x.text, unifyLineEnds(data[:len(data)-2])...)
			continue
		}
		isElement := len(x.tag) == 0 || x.tag[0] != '!' && x.tag[0] != '?'
		if !isElement {
			continue
		}
		if at := bytes.LastIndexByte(x.tag, '<'); at >= 0 {
			x.fault = "a < starts no tag, or a tag is not closed"
			x.tag = x.tag[at+1:]
			x.start += int64(at) + 1
		}
		return nil
	}
}

// unifyLineEnds turns CRLF and CR into LF in place, as XML demands.
func unifyLineEnds(text []byte) []byte {
	first := bytes.IndexByte(text, '\r')
	if first < 0 {
		return text
	}
	unified := text[:first]
	for i := first; i < len(text); i++ {
		switch {
		case text[i] != '\r':
			unified = append(unified, text[i])
		case i+1 == len(text) || text[i+1] != '\n':
			unified = append(unified, '\n')
		}
	}
	return unified
}

// readTag reads through the > that closes the markup.
func (x *xmlScanner) readTag() (err error) {
	x.tag = x.tag[:0]
	for quote := byte(0); ; {
		from := len(x.tag)
		if x.tag, err = x.through(x.tag, '>'); err != nil {
			return err
		}
		if x.tag[0] == '/' {
			return nil
		}
		if x.tag[0] == '!' || x.tag[0] == '?' {
			if isWholeDeclaration(x.tag) {
				return nil
			}
			continue
		}
		// The > may stand in an attribute's value, which a < cannot.
		quote = openQuote(x.tag[from:], quote)
		if quote == 0 || bytes.IndexByte(x.tag[from:], '<') >= 0 {
			return nil
		}
	}
}

// openQuote returns the quote that is open after a part of a tag, given the one that was open before it, or 0.
func openQuote(part []byte, quote byte) byte {
	if quote == 0 && bytes.IndexByte(part, '\'') < 0 && bytes.Count(part, []byte{'"'})%2 == 0 {
		return 0
	}
	for _, c := range part {
		if c == quote {
			quote = 0
		} else if quote == 0 && (c == '"' || c == '\'') {
			quote = c
		}
	}
	return quote
}

// isWholeDeclaration reports whether the > that ends a comment, an instruction or the like closes it.
func isWholeDeclaration(markup []byte) bool {
	switch {
	case markup[0] == '?':
		return bytes.HasSuffix(markup, []byte("?>"))
	case bytes.HasPrefix(markup, []byte("!--")):
		return len(markup) >= len("!---->") && bytes.HasSuffix(markup, []byte("-->"))
	}
	return !bytes.HasPrefix(markup, []byte("![CDATA[")) || bytes.HasSuffix(markup, []byte("]]>"))
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

// resolve appends text with its references resolved.
func (x *xmlScanner) resolve(dst, text []byte) []byte {
	for {
		before, rest, found := cutAt(text, '&')
		dst = append(dst, before...)
		if !found {
			return dst
		}
		name, after, closed := cutAt(rest, ';')
		r := entities[string(name)]
		if digits, numeric := bytes.CutPrefix(name, []byte{'#'}); numeric {
			base := 10
			if hex, ok := bytes.CutPrefix(digits, []byte{'x'}); ok {
				digits, base = hex, 16
			}
			n, _ := strconv.ParseInt(string(digits), base, 32) // what it gives on an error is no character
			r = rune(n)
		}
		if !closed || r == 0 || !utf8.ValidRune(r) {
			x.fault = fmt.Sprintf("%.20q is not a reference to a character; write & as &amp;", "&"+string(name))
			return dst
		}
		dst = utf8.AppendRune(dst, r)
		text = after
	}
}

// cutAt is bytes.Cut at a single byte, which is faster.
func cutAt(text []byte, separator byte) (before, after []byte, found bool) {
	i := bytes.IndexByte(text, separator)
	if i < 0 {
		return text, nil, false
	}
	return text[:i], text[i+1:], true
}

func isXMLSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

// element returns the tag's local name, and whether it opens, closes or does both.
func (x *xmlScanner) element() (name []byte, opens, closes bool) {
	name, closes = bytes.CutPrefix(x.tag, []byte{'/'})
	name, empty := bytes.CutSuffix(name, []byte{'/'})
	start, end := 0, 0
	for ; end < len(name) && !isXMLSpace(name[end]); end++ {
		if name[end] == ':' {
			start = end + 1
		}
	}
	return name[start:end], !closes, closes || empty
}

// attribute returns the value of an attribute of the tag, valid until the next call.
func (x *xmlScanner) attribute(name string) []byte {
	for rest := x.tag; ; {
		key, value, _ := cutAt(rest, '=')
		key = bytes.TrimSpace(key)
		value = bytes.TrimSpace(value)
		if len(value) == 0 || value[0] != '"' && value[0] != '\'' {
			return nil
		}
		value, rest, _ = cutAt(value[1:], value[0])
		before, ok := bytes.CutSuffix(key, []byte(name))
		if ok && (len(before) == 0 || isXMLSpace(before[len(before)-1])) {
			x.raw = x.resolve(x.raw[:0], value)
			return x.raw
		}
	}
}

package marc

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/charset"
)

var mnemonicPattern = regexp.MustCompile(`\{[0-9A-Za-z]{2,10}\}`)

// expandMnemonics replaces the names in braces that .mrk has for the bytes of MARC-8, and decodes those.
//
// Text may be in UTF-8 beside them. In a value that needs decoding, such characters become numeric references
// first, so that an accent by name finds its letter whichever way that is written.
func (s *stream) expandMnemonics(r *Record) *RecordError {
	isMARC8 := r.declaresMARC8()
	if r.IsUNIMARC() && r.declaresISO5426() && s.expandAsISO5426(r) {
		return nil
	}
	var decoder charset.Decoder
	for value, tag := range r.values {
		expanded, hasLegacyBytes := s.expand(*value, isMARC8)
		switch {
		case !hasLegacyBytes && isMARC8:
			*value = charset.ResolveReferences(expanded)
		case !hasLegacyBytes, !isMARC8 && checkText(expanded) == nil:
			// The bytes of UTF-8 can be given by their numbers too.
			*value = expanded
		default:
			expanded, _ = s.expand(asReferences(*value), isMARC8)
			decoded, err := decoder.MARC8(expanded)
			if err != nil {
				return undecodable(fmt.Sprintf("the names in braces in the field %s are not MARC-8: %v", tag, err))
			}
			*value = decoded
		}
	}
	return nil
}

// expandAsISO5426 decodes a record whose bytes of ISO 5426 were given the names that they have in MARC-8, as an
// editor does that knows only the latter. It leaves a record alone that does not show itself to be such a one.
func (s *stream) expandAsISO5426(r *Record) (isDone bool) {
	trial := Record{Fields: slices.Clone(r.Fields)}
	for i := range trial.Fields {
		trial.Fields[i].Subfields = slices.Clone(trial.Fields[i].Subfields)
	}
	for value := range trial.values {
		if !charset.IsPlain(*value) {
			return false
		}
		*value, _ = s.expand(*value, false)
	}
	evidence, fault := iso5426.decodeRecord(&trial)
	if fault != nil || !evidence.For {
		return false
	}
	r.Fields = trial.Fields
	return true
}

// expand replaces the mnemonics in a value, and reports whether one gave a byte beyond plain ASCII. Only in MARC-8
// are braces of the text always written by name; elsewhere they stand for themselves unless the name is a sure one.
func (s *stream) expand(value string, isMARC8 bool) (_ string, hasLegacyBytes bool) {
	if !strings.Contains(value, "{") {
		return value, false
	}
	expanded := mnemonicPattern.ReplaceAllStringFunc(value, func(braced string) string {
		name := braced[1 : len(braced)-1]
		bytes, ok := bytesOfMnemonic(name, isMARC8)
		if ok {
			hasLegacyBytes = hasLegacyBytes || !charset.IsPlain(bytes)
			return bytes
		}
		if isMARC8 {
			return s.expandEntity(name)
		}
		return braced
	})
	return expanded, hasLegacyBytes
}

// bytesOfMnemonic takes a name, or the number of a byte in two hexadecimal digits.
func bytesOfMnemonic(name string, isMARC8 bool) (bytes string, ok bool) {
	if len(name) != 2 {
		return charset.Mnemonic(name)
	}
	code, err := strconv.ParseUint(name, 16, 8)
	if err != nil || name != strings.ToUpper(name) || !isMARC8 && code < utf8.RuneSelf {
		return "", false
	}
	return string([]byte{byte(code)}), true
}

// expandEntity returns a reference for the name of a character that MARC-8 lacks. These are named as in HTML.
func (s *stream) expandEntity(name string) string {
	character := html.UnescapeString("&" + name + ";")
	if utf8.RuneCountInString(character) != 1 {
		s.note("unknown mnemonic", "{%s} names no character, and is taken as it stands", name)
		return "{" + name + "}"
	}
	return asReferences(character)
}

// asReferences writes the characters beyond ASCII as numeric references.
func asReferences(text string) string {
	var plain []byte
	for _, c := range text {
		if c < utf8.RuneSelf {
			plain = append(plain, byte(c))
		} else {
			plain = fmt.Appendf(plain, "&#x%04X;", c)
		}
	}
	return string(plain)
}

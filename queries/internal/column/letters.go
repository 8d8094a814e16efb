package column

import (
	"encoding/binary"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// The functions here take eight bytes at a time, as one word.
const (
	wordBytes = 8
	eachByte  = 0x0101010101010101
	topBits   = 0x80 * eachByte
)

func isASCII(text string) bool {
	b := Bytes(text)
	var all uint64
	if len(b) < wordBytes {
		for _, c := range b {
			all |= uint64(c)
		}
		return all&topBits == 0
	}
	all = binary.LittleEndian.Uint64(b[len(b)-wordBytes:])
	for ; len(b) >= 2*wordBytes; b = b[2*wordBytes:] {
		all |= binary.LittleEndian.Uint64(b) | binary.LittleEndian.Uint64(b[wordBytes:])
	}
	if len(b) >= wordBytes {
		all |= binary.LittleEndian.Uint64(b)
	}
	return all&topBits == 0
}

// flipCase copies src to dst, which is as long, and gives the other case to the 26 letters from first on. It reports
// whether src is all ASCII. Other bytes stay as they are.
func flipCase(dst, src []byte, first byte) (ascii bool) {
	const caseBit = 0x20
	var all uint64
	if len(src) < wordBytes {
		for i, c := range src {
			all |= uint64(c)
			if c-first < 26 {
				c ^= caseBit
			}
			dst[i] = c
		}
		return all&topBits == 0
	}
	// Adding these to seven bits carries into the top bit from the first letter on, and past the last letter.
	fromFirst := uint64(0x80-first) * eachByte
	pastLast := uint64(0x80-first-26) * eachByte
	flip := func(word uint64) uint64 {
		low := word &^ topBits
		letters := (low + fromFirst) &^ (low + pastLast) &^ word & topBits
		return word ^ letters>>2
	}
	last := len(src) - wordBytes
	dst = dst[:len(src)]
	for i := 0; i < last; i += wordBytes {
		word := binary.LittleEndian.Uint64(src[i : i+wordBytes])
		all |= word
		binary.LittleEndian.PutUint64(dst[i:i+wordBytes], flip(word))
	}
	word := binary.LittleEndian.Uint64(src[last:]) // which may overlap the one before
	binary.LittleEndian.PutUint64(dst[last:], flip(word))
	return (all|word)&topBits == 0
}

// caseMapper is LCASE or UCASE. It asks eval once what becomes of each character beyond ASCII.
type caseMapper struct {
	p     *Program
	op    string
	first byte // the first ASCII letter that changes

	alphabets []string // by character, for those of two bytes; "" if it is not known yet
	others    map[rune]string
	flipped   []byte
}

// twoByteRunes is the number of characters that UTF-8 writes in up to two bytes. They hold most alphabets.
const twoByteRunes = 0x800

func (p *Program) newCaseMapper(op string) *caseMapper {
	m := &caseMapper{p: p, op: op, first: 'A'}
	if op == "UCASE" {
		m.first = 'a'
	}
	return m
}

func (m *caseMapper) apply(out, a, _, _ *Value) bool {
	if !a.isText() {
		return false
	}
	text := m.p.texts.room(len(a.Text))[:len(a.Text)]
	if !flipCase(text, Bytes(a.Text), m.first) {
		m.flipped = append(m.flipped[:0], text...)
		var ok bool
		text, ok = m.appendMapped(text[:0], m.flipped)
		if !ok {
			return false
		}
	}
	out.setText(a.Kind, m.p.texts.keep(text), a.Note)
	return true
}

// appendMapped appends a text whose ASCII letters are mapped already. It declines one that is not valid UTF-8, and
// one with a Σ to be lowered, which is the only letter whose other case depends on its neighbours.
func (m *caseMapper) appendMapped(b, text []byte) (_ []byte, ok bool) {
	for len(text) > 0 {
		plain := 0
		for plain+wordBytes <= len(text) && binary.LittleEndian.Uint64(text[plain:])&topBits == 0 {
			plain += wordBytes
		}
		for plain < len(text) && text[plain] < utf8.RuneSelf {
			plain++
		}
		b = append(b, text[:plain]...)
		if plain == len(text) {
			break
		}
		r, size := utf8.DecodeRune(text[plain:])
		if r == utf8.RuneError || r == 'Σ' && m.op == "LCASE" {
			return nil, false
		}
		b = append(b, m.mapped(r)...)
		text = text[plain+size:]
	}
	return b, true
}

func (m *caseMapper) mapped(r rune) string {
	if m.alphabets == nil {
		m.alphabets = make([]string, twoByteRunes)
		m.others = map[rune]string{}
	}
	if r < twoByteRunes {
		if m.alphabets[r] == "" {
			m.alphabets[r] = m.askEval(r)
		}
		return m.alphabets[r]
	}
	text, known := m.others[r]
	if !known {
		text = m.askEval(r)
		m.others[r] = text
	}
	return text
}

func (m *caseMapper) askEval(r rune) string {
	e := syntax.Apply(m.op, syntax.TermExpr(graph.String(string(r))))
	return m.p.slow(e, nil, false)(nil).Value()
}

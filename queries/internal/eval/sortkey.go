package eval

import (
	byteorder "encoding/binary"
	"math"
	"strconv"
	"strings"
)

// The order of the kinds of term in ORDER BY.
const (
	keyUnbound = iota
	keyBlank
	keyIRI
	keyBoolean
	keyNumber
	keyMoment
	keyText
)

// AppendSortKey appends bytes that compare as t does in ORDER BY. No key is a
// prefix of another, so keys can be joined. Dates of all shapes sort together,
// by their start.
func AppendSortKey(b []byte, t Term, descending bool) []byte {
	start := len(b)
	b = appendKey(b, t)
	if descending {
		invert(b[start:])
	}
	return b
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

func appendKey(b []byte, t Term) []byte {
	switch {
	case t.IsZero():
		return append(b, keyUnbound)
	case t.IsBlank():
		return appendText(append(b, keyBlank), t.Value())
	case t.IsIRI():
		return appendText(append(b, keyIRI), t.Value())
	case t.IsString():
		return appendText(appendText(append(b, keyText), t.Value()), "")
	}
	if n, ok := numberOf(t); ok {
		return n.appendKey(append(b, keyNumber))
	}
	if m, ok := momentOf(t); ok {
		return appendText(byteorder.BigEndian.AppendUint64(append(b, keyMoment), uint64(m.unix())^1<<63), m.fraction)
	}
	if v, ok := booleanOf(t); ok {
		return append(b, keyBoolean, byte(v))
	}
	return appendText(appendText(append(b, keyText), t.Value()), t.Lang()+" "+t.Datatype())
}

func appendText(b []byte, s string) []byte {
	return append(append(b, strings.ReplaceAll(s, "\x00", "\x00\xff")...), 0, 0)
}

// appendKey writes a sign, a decimal exponent and digits, which is exact for all four kinds.
func (n number) appendKey(b []byte) []byte {
	const (
		notANumber = iota
		minusInfinity
		negative
		zero
		positive
		plusInfinity
	)
	var (
		digits   string
		exponent int
	)
	switch f := n.f; {
	case n.kind >= float && math.IsNaN(f):
		return append(b, notANumber)
	case n.kind >= float && math.IsInf(f, -1):
		return append(b, minusInfinity)
	case n.kind >= float && math.IsInf(f, 1):
		return append(b, plusInfinity)
	case !n.isTrue():
		return append(b, zero)
	case n.kind >= float:
		digits, exponent = n.scientific()
		digits = strings.Replace(digits, ".", "", 1)
	case n.d == nil:
		digits = strconv.FormatInt(n.i, 10)
		exponent = len(strings.TrimPrefix(digits, "-")) - 1
	default:
		digits = n.d.Coeff.String()
		exponent = len(digits) - 1 + int(n.d.Exponent)
		if n.d.Negative {
			digits = "-" + digits
		}
	}
	digits, isNegative := strings.CutPrefix(digits, "-")
	start := len(b)
	b = byteorder.BigEndian.AppendUint32(append(b, positive), uint32(exponent)^1<<31)
	b = append(append(b, strings.TrimRight(digits, "0")...), 0)
	if isNegative {
		invert(b[start:])
		b[start] = negative
	}
	return b
}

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
	keyTimeOfDay
	keyDuration
	keyText
)

// AppendSortKey appends bytes that compare as t does in ORDER BY. Dates of all shapes sort together, by their start,
// and of those that start together the coarser comes first. Durations sort as if all months were equally long.
//
// A term is so parsed once, and not in each comparison, and rows can be sorted on disk by code that knows only bytes.
// No key is a prefix of another. That lets the keys of several columns be joined, and makes the inverted bytes of a key
// sort in exactly the opposite order.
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
		return appendLiteral(b, t.Value(), "")
	}
	if n, ok := numberOf(t); ok {
		return n.appendKey(append(b, keyNumber))
	}
	if m, ok := momentOf(t); ok {
		return m.appendKey(append(b, keyMoment))
	}
	if m, ok := timeOfDayOf(t); ok {
		return m.appendKey(append(b, keyTimeOfDay))
	}
	if d, ok := durationOf(t); ok {
		return d.meanSeconds().appendKey(append(b, keyDuration))
	}
	if v, ok := booleanOf(t); ok {
		return append(b, keyBoolean, byte(v))
	}
	return appendLiteral(b, t.Value(), strings.ToLower(t.Lang())+" "+t.Datatype())
}

func (m moment) appendKey(b []byte) []byte {
	b = byteorder.BigEndian.AppendUint64(b, uint64(m.unix())^signBit64)
	b = appendText(b, m.fraction)
	return append(b, byte(m.shape))
}

// With its sign bit flipped, a signed number sorts correctly as unsigned bytes.
const (
	signBit32 = 1 << 31
	signBit64 = 1 << 63
)

// appendLiteral appends the key of a literal that sorts by its text, and then by what else tells it from others.
func appendLiteral(b []byte, text, annotation string) []byte {
	b = append(b, keyText)
	b = appendText(b, text)
	return appendText(b, annotation)
}

// appendText ends a text with two zeros, which sort before any longer text. A zero in it is escaped.
func appendText(b []byte, s string) []byte {
	b = append(b, strings.ReplaceAll(s, "\x00", "\x00\xff")...)
	return append(b, 0, 0)
}

// appendKey writes a sign, a decimal exponent and digits. That is exact for all four kinds, where a float64 would take
// large integers for equal. A negative number is inverted, since the larger its size, the earlier it comes.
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
	switch f := n.approximate; {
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
	case n.large == nil:
		digits = strconv.FormatInt(n.small, 10)
		exponent = len(strings.TrimPrefix(digits, "-")) - 1
	default:
		digits = n.large.Coeff.String()
		exponent = len(digits) - 1 + int(n.large.Exponent)
		if n.large.Negative {
			digits = "-" + digits
		}
	}
	digits, isNegative := strings.CutPrefix(digits, "-")
	start := len(b)
	b = append(b, positive)
	b = byteorder.BigEndian.AppendUint32(b, uint32(exponent)^signBit32)
	b = append(b, strings.TrimRight(digits, "0")...)
	b = append(b, 0)
	if isNegative {
		invert(b[start:])
		b[start] = negative
	}
	return b
}

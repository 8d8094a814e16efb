package eval

import (
	"hash/maphash"
	"math"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// EqualityKey lets a hash table find the terms that may be equal to one. Where = or sameTerm holds of two terms, they
// have the same Coarse, and the same Fine unless one of the two is 0. The reverse is only likely.
//
// One hash would not do, because = is not transitive: the decimal 0.1 equals both the float and the double 0.1, which
// differ. Rounding all numbers to floats mends that, but would give one hash to thousands of long identifiers.
type EqualityKey struct {
	// Coarse is 0 only for the zero Term, which equals nothing.
	Coarse uint64
	// Fine is 0 for an xsd:float.
	Fine uint64
}

// keySeed is the same for all keys of a process.
var keySeed = maphash.MakeSeed()

// EqualityKeyOf returns the key of t.
func EqualityKeyOf(t Term) EqualityKey {
	switch {
	case t.IsZero():
		return EqualityKey{}
	case EqualsOnlyItself(t) || t.Lang() != "":
		return EqualityKey{Coarse: maphash.String(keySeed, t.Value()) | 1, Fine: 1}
	}
	n, isNumber := numberOf(t)
	if !isNumber {
		return EqualityKey{Coarse: maphash.Bytes(keySeed, appendKey(nil, t)) | 1, Fine: 1}
	}
	key := EqualityKey{Coarse: hashOfNumber(n.as(float).approximate)}
	if n.kind != float {
		key.Fine = hashOfNumber(n.float())
	}
	return key
}

func hashOfNumber(f float64) uint64 {
	if f == 0 || math.IsNaN(f) {
		return 1 // each has several patterns of bits
	}
	return maphash.Comparable(keySeed, math.Float64bits(f)) | 1
}

// EqualsOnlyItself reports whether no other term is equal to t. A number has equals such as 1 and 1.0, and so have
// times, booleans and texts with a language tag.
func EqualsOnlyItself(t Term) bool { return t.IsIRI() || t.IsBlank() || t.IsString() }

// Bounds are two whole numbers between which, with both, a value lies.
type Bounds struct{ Low, High int64 }

// NumberBounds returns bounds for a number: an integer outside them compares with it as it does with them.
func NumberBounds(t Term) (b Bounds, ok bool) {
	n, ok := numberOf(t)
	if !ok || math.IsNaN(n.float()) {
		return b, false
	}
	const limit = 1 << 62
	value := min(max(n.float(), -limit), limit)
	margin := 0.0
	if n.kind == float {
		margin = math.Abs(value) / (1 << 20) // the integer is rounded to a float first
	}
	return Bounds{int64(math.Floor(value - margin)), int64(math.Ceil(value + margin))}, true
}

// TimeBounds returns bounds for an xsd:dateTime, in seconds since 1970.
func TimeBounds(t Term) (b Bounds, ok bool) {
	m, ok := momentOf(t)
	if !ok || t.Datatype() != vocab.XSDDateTime {
		return b, false
	}
	return Bounds{m.unix(), m.unix() + int64(min(1, len(m.fraction)))}, true
}

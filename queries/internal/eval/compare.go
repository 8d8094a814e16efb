package eval

import (
	"cmp"
	"math"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// order is the outcome of comparing two values.
type order int

const (
	less order = iota - 1
	same
	greater
	unordered    // NaN: every relation is false
	different    // of known but different types or precisions: unequal, and only possibleOrders may order them
	incomparable // an error either way
)

// orderSet is the orders that two values can have, if they are not precise enough to have just one.
type orderSet uint8

func setOf(o order) orderSet { return 1 << (o - less) }

func (s orderSet) has(o order) bool { return s&setOf(o) != 0 }

// mirrored returns the set for the two values the other way round.
func (s orderSet) mirrored() (mirrored orderSet) {
	for o := less; o <= greater; o++ {
		if s.has(o) {
			mirrored |= setOf(-o)
		}
	}
	return mirrored
}

// booleanOf returns 1 for true and 0 for false, which is how they sort and how they are cast to numbers.
func booleanOf(t Term) (value int, ok bool) {
	if t.Datatype() != vocab.XSDBoolean {
		return 0, false
	}
	switch t.Value() {
	case "true", "1":
		return 1, true
	case "false", "0":
		return 0, true
	}
	return 0, false
}

// compare compares two literals by their values.
func compare(a, b Term) order {
	if a.IsString() && b.IsString() {
		return order(strings.Compare(a.Value(), b.Value()))
	}
	if x, ok := numberOf(a); ok {
		if y, ok := numberOf(b); ok {
			return x.compare(y)
		}
	}
	if x, ok := momentOf(a); ok {
		if y, ok := momentOf(b); ok && x.shape == y.shape {
			return x.compare(y)
		}
	}
	if x, ok := booleanOf(a); ok {
		if y, ok := booleanOf(b); ok {
			return order(cmp.Compare(x, y))
		}
	}
	if x, ok := timeOfDayOf(a); ok {
		if y, ok := timeOfDayOf(b); ok {
			return x.compare(y)
		}
	}
	if x, ok := durationOf(a); ok {
		if y, ok := durationOf(b); ok && x.months == y.months {
			return x.seconds.compare(y.seconds)
		}
	}
	if hasKnownValue(a) && hasKnownValue(b) {
		return different
	}
	return incomparable
}

func hasKnownValue(t Term) bool {
	_, isDateOrTime := clockOf(t)
	_, isBoolean := booleanOf(t)
	return t.IsString() || isDateOrTime || isBoolean || IsNumber(t) || IsDuration(t)
}

func (n number) compare(m number) order {
	k := max(n.kind, m.kind)
	n = n.as(k)
	m = m.as(k)
	switch {
	case k >= float && (math.IsNaN(n.approximate) || math.IsNaN(m.approximate)):
		return unordered
	case k >= float:
		return order(cmp.Compare(n.approximate, m.approximate))
	case n.large == nil && m.large == nil:
		return order(cmp.Compare(n.small, m.small))
	}
	return order(n.decimal().Cmp(m.decimal()))
}

// equal is the operator =. Literals of an unknown type are equal if they are the same term, and else nobody can tell.
func equal(a, b Term) Term {
	switch {
	case a.IsZero() || b.IsZero():
		return none
	case !a.IsLiteral() || !b.IsLiteral():
		return Bool(a == b)
	case a.Lang() != "" || b.Lang() != "":
		return Bool(a.Value() == b.Value() && strings.EqualFold(a.Lang(), b.Lang()))
	}
	o := compare(a, b)
	if o == incomparable && a != b {
		return none
	}
	return Bool(o == same || o == incomparable)
}

// possibleOrders returns how two values that are different can lie to each other, or the empty set if in no way.
func possibleOrders(a, b Term) orderSet {
	if x, ok := momentOf(a); ok {
		if y, ok := momentOf(b); ok {
			return x.orders(y)
		}
	}
	if x, ok := durationOf(a); ok {
		if y, ok := durationOf(b); ok {
			return x.orders(y)
		}
	}
	return 0
}

// relation returns the operator that holds for some orders. It is an error unless its answer is certain.
func relation(holds orderSet) function {
	return func(args []Term) Term {
		o := compare(args[0], args[1])
		if o < different {
			return Bool(holds.has(o))
		}
		if o == incomparable {
			return none
		}
		possible := possibleOrders(args[0], args[1])
		canHold, canFail := possible&holds != 0, possible&^holds != 0
		if canHold == canFail {
			return none
		}
		return Bool(canHold)
	}
}

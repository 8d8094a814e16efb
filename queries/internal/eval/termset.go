package eval

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// isInList is isIn, but keeps the constants of a long list in a set. members are the expressions of list.
func isInList(equals function, left Func, list []Func, members []*syntax.Expr) Func {
	const mostToCompare = 4 // members that are quicker to try one by one
	if len(list) <= mostToCompare {
		return isIn(equals, left, list)
	}
	set := newTermSet(equals)
	var computed []Func
	for i, member := range members {
		if member.Op == "" && member.Node.Var == "" {
			set.add(member.Node.Term)
		} else {
			computed = append(computed, list[i])
		}
	}
	var value Term
	anyHolds := connective(True, False, []Func{
		func(Row) Term { return set.has(value) },
		isIn(equals, func(Row) Term { return value }, computed),
	})
	return func(r Row) Term {
		value = left(r)
		return anyHolds(r)
	}
}

// termSet answers IN for constants without trying each of them.
//
// A value that equals no member gives an error, and not false, if it cannot be compared with one. That mostly depends
// only on the kinds of the two, so one member of each kind is tried as well.
type termSet struct {
	equals  function
	pair    []Term
	byKey   map[EqualityKey][]Term
	byFloat map[uint64][]Term // the numbers by their Coarse alone, for a value that is a float
	kinds   map[termKind]bool
	samples []Term // one member of each kind
	// A date with a zone and one without cannot be compared if they are close, so those are tried one by one.
	zoned, zoneless []Term
}

// termKind is what decides whether two unequal terms can be compared.
type termKind struct {
	isValue  bool   // it is a literal without a language
	datatype string // if its value is known
}

func newTermSet(equals function) *termSet {
	return &termSet{
		equals:  equals,
		pair:    make([]Term, 2),
		byKey:   map[EqualityKey][]Term{},
		byFloat: map[uint64][]Term{},
		kinds:   map[termKind]bool{},
	}
}

func (s *termSet) add(t Term) {
	key := EqualityKeyOf(t)
	if slices.Contains(s.byKey[key], t) {
		return
	}
	s.byKey[key] = append(s.byKey[key], t)
	if IsNumber(t) {
		s.byFloat[key.Coarse] = append(s.byFloat[key.Coarse], t)
	}
	kind := termKind{isValue: t.IsLiteral() && t.Lang() == ""}
	if hasKnownValue(t) {
		kind.datatype = t.Datatype()
	}
	if !s.kinds[kind] {
		s.kinds[kind] = true
		s.samples = append(s.samples, t)
	}
	switch isDate, hasZone := zoneOfDate(t); {
	case isDate && hasZone:
		s.zoned = append(s.zoned, t)
	case isDate:
		s.zoneless = append(s.zoneless, t)
	}
}

// zoneOfDate reports whether t is a date without a time, and whether it has a zone.
func zoneOfDate(t Term) (isDate, hasZone bool) {
	m, ok := momentOf(t)
	return ok && m.shape != dateTime, m.zone != ""
}

// has returns True, False or the error.
func (s *termSet) has(value Term) Term {
	key := EqualityKeyOf(value)
	candidates := [...][]Term{s.byKey[key], s.byKey[EqualityKey{Coarse: key.Coarse}], s.samples, nil}
	switch isDate, hasZone := zoneOfDate(value); {
	case key.Fine == 0:
		candidates[0] = s.byFloat[key.Coarse]
	case isDate && hasZone:
		candidates[3] = s.zoneless
	case isDate:
		candidates[3] = s.zoned
	}
	result := False
	s.pair[0] = value
	for _, members := range candidates {
		for _, member := range members {
			s.pair[1] = member
			switch s.equals(s.pair) {
			case True:
				return True
			case none:
				result = none
			}
		}
	}
	return result
}

package algebra

import "slices"

// Set is a set of slots, in ascending order. Its methods return new sets.
type Set []int

// SetOf returns the set of the slots that are not negative.
func SetOf(slots ...int) Set {
	s := slices.DeleteFunc(slices.Clone(slots), func(slot int) bool { return slot < 0 })
	slices.Sort(s)
	return slices.Compact(s)
}

// Has reports whether slot is in s.
func (s Set) Has(slot int) bool {
	_, found := slices.BinarySearch(s, slot)
	return found
}

// With returns s with more slots.
func (s Set) With(slots ...int) Set {
	if len(slots) == 0 {
		return s
	}
	return SetOf(slices.Concat(s, slots)...)
}

// Within returns the slots of s that are in t.
func (s Set) Within(t Set) Set { return s.filter(t, true) }

// Without returns the slots of s that are not in t.
func (s Set) Without(t Set) Set { return s.filter(t, false) }

// Meets reports whether s and t share a slot.
func (s Set) Meets(t Set) bool { return slices.ContainsFunc(s, t.Has) }

// SubsetOf reports whether all slots of s are in t.
func (s Set) SubsetOf(t Set) bool {
	return !slices.ContainsFunc(s, func(slot int) bool { return !t.Has(slot) })
}

func (s Set) filter(t Set, in bool) (out Set) {
	for _, slot := range s {
		if t.Has(slot) == in {
			out = append(out, slot)
		}
	}
	return out
}

package column

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Times hardly ever recur, but their days do. So an expression that looks only at the day need be evaluated only once
// for each day.

// ReadsOnlyDays reports whether an expression has the same value for a valid time as for the midnight before it.
func ReadsOnlyDays(e *syntax.Expr, slots map[*syntax.Expr]int) bool {
	isSlot := func(e *syntax.Expr) bool {
		_, ok := slots[e]
		return ok
	}
	switch {
	case isSlot(e):
		return false
	case e.Op == "YEAR", e.Op == "MONTH", e.Op == "DAY",
		slices.ContainsFunc(shapeTypes[:dateTime], func(datatype string) bool { return isCast(e, datatype) }):
		if isSlot(e.Args[0]) {
			return true
		}
	case cutsOffClock(e):
		if text := e.Args[0]; text.Op == "STR" && isSlot(text.Args[0]) {
			return true
		}
	}
	return !slices.ContainsFunc(e.Args, func(arg *syntax.Expr) bool { return !ReadsOnlyDays(arg, slots) })
}

// cutsOffClock reports whether a function keeps no more than the date of the spelling of a time.
func cutsOffClock(e *syntax.Expr) bool {
	constantOf := func(arg *syntax.Expr) Value {
		if arg.Op != "" {
			return Value{}
		}
		return Of(arg.Node.Term)
	}
	switch {
	case e.Op == "STRBEFORE":
		end := constantOf(e.Args[1])
		return end.Kind == String && (end.Text == "T" || end.Text == "-")
	case e.Op == "SUBSTR" && len(e.Args) == 3:
		first, count := constantOf(e.Args[1]), constantOf(e.Args[2])
		limit := int64(shapeLengths[date] + 1)
		return first.isIntegerWithin(limit) && count.isIntegerWithin(limit) && first.N+count.N <= limit
	}
	return false
}

// Midnight returns the id of the start of the day, for an id that holds a time of day. Any other id stays as it is.
func Midnight(id graph.ID) graph.ID {
	digits, _, ok := graph.DateTimeOf(id)
	clock := uint32(uint64(digits) % uint64(dayUnit))
	if !ok || !isValidClock(clock) {
		return id
	}
	return id - graph.ID(clock)
}

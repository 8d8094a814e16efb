package dict

import (
	"time"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// TimeClasses is the number of ways in which an inline time writes its zone. All of them mean UTC.
const TimeClasses = 3

// IntegerID returns the id of an integer, or of the nearest one for which an id has room.
func IntegerID(n int64) ID {
	n = min(max(n, -integerBias), integerBias-1)
	return makeID(classInteger, uint64(n+integerBias))
}

// TimeID returns the id of a time, given in seconds since 1970, in one of the TimeClasses. A time before the year 0 or
// after 9999 gets the least or the greatest id of the class.
func TimeID(class int, unix int64) ID {
	const startOfYear0, startOfYear10000 = -62167219200, 253402300800
	switch {
	case unix < startOfYear0:
		return makeID(classDateTime+class, 0)
	case unix >= startOfYear10000:
		return makeID(classDateTime+class, payloadMask)
	}
	t := time.Unix(unix, 0).UTC()
	digits := uint64(t.Year())
	for _, field := range [...]int{int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()} {
		digits = digits*100 + uint64(field)
	}
	return makeID(classDateTime+class, digits)
}

// IsIrregularTime reports whether id is an inline time whose digits are out of step with its value: one that no
// calendar has, such as 30 February, or one with the hour 24.
func IsIrregularTime(id ID) bool {
	class := int(id >> index.PayloadBits)
	if class < classDateTime || class >= classDateTime+TimeClasses {
		return false
	}
	digits := int64(id & payloadMask)
	field := func(unit int64) int { return int(digits / unit % 100) }
	month := time.Month(field(1e8))
	day := field(1e6)
	if field(1) > 59 || field(1e2) > 59 || field(1e4) > 23 || day < 1 || month < time.January || month > time.December {
		return true
	}
	const daysOfEveryMonth = 28
	return day > daysOfEveryMonth && time.Date(int(digits/1e10), month, day, 0, 0, 0, 0, time.UTC).Day() != day
}

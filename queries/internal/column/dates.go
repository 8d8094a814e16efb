package column

import (
	"time"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// shape is a datatype of dates, numbered as in the sort keys of eval.
type shape uint8

const (
	gYear shape = iota
	gYearMonth
	date
	dateTime
)

// template is the spelling of a time. That of another shape is the start of it.
const template = "0000-00-00T00:00:00"

var (
	shapeTypes   = [...]string{vocab.XSD + "gYear", vocab.XSD + "gYearMonth", vocab.XSD + "date", vocab.XSDDateTime}
	shapeLengths = [...]int{4, 7, 10, len(template)}
)

// moment is a valid date with a year of four digits, whole seconds, and no zone but UTC. Others are left to eval.
type moment struct {
	digits int64 // YYYYMMDDhhmmss of its start
	zone   string
	shape  shape
}

// What one unit of each field counts in the digits.
const (
	secondUnit int64 = 1
	minuteUnit       = 100 * secondUnit
	hourUnit         = 100 * minuteUnit
	dayUnit          = 100 * hourUnit
	monthUnit        = 100 * dayUnit
	yearUnit         = 100 * monthUnit
)

func (m moment) year() int64            { return m.digits / yearUnit }
func (m moment) field(unit int64) int64 { return m.digits / unit % 100 }

func isValidClock(clock uint32) bool {
	return clock < 24_00_00 && clock%1_00_00 < 60_00 && clock%100 < 60
}

func isValidTime(digits int64) bool {
	day, clock := uint32(digits/dayUnit), uint32(digits%dayUnit)
	if !isValidClock(clock) {
		return false
	}
	year, month, dayOfMonth := day/1_00_00, day/100%100, day%100
	if month < 1 || month > 12 || dayOfMonth < 1 {
		return false
	}
	isLeapDay := month == 2 && dayOfMonth == 29 && year%4 == 0 && (year%100 != 0 || year%400 == 0)
	return dayOfMonth <= daysInMonth[month] || isLeapDay
}

var daysInMonth = [...]uint32{1: 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}

func (v *Value) moment() (moment, bool) {
	if v.Kind == Time {
		return moment{digits: v.N, zone: v.Note, shape: dateTime}, true
	}
	for s := gYear; s <= date && v.Kind == Typed; s++ {
		if v.Note == shapeTypes[s] {
			return parseMoment(v.Text, s)
		}
	}
	return moment{}, false
}

func parseMoment(text string, s shape) (m moment, ok bool) {
	length := shapeLengths[s]
	if len(text) < length {
		return m, false
	}
	switch text[length:] {
	case "":
	case "Z":
		m.zone = "Z"
	case "+00:00":
		m.zone = "+00:00"
	default:
		return m, false
	}
	for i := range length {
		switch {
		case template[i] == '0' && isDigit(text[i]):
			m.digits = 10*m.digits + int64(text[i]-'0')
		case template[i] != text[i]:
			return m, false
		}
	}
	m.shape = s
	m.digits = m.digits*[...]int64{yearUnit, monthUnit, dayUnit, secondUnit}[s] +
		[...]int64{monthUnit + dayUnit, dayUnit, 0, 0}[s]
	return m, isValidTime(m.digits)
}

// appendAs appends the spelling of m in a shape.
func (m moment) appendAs(b []byte, s shape) []byte {
	b = append(b, template...)
	text := b[len(b)-len(template):]
	day, clock := uint32(m.digits/dayUnit), uint32(m.digits%dayUnit)
	putPair(text[0:], day/1_00_00_00)
	putPair(text[2:], day/1_00_00%100)
	putPair(text[5:], day/100%100)
	putPair(text[8:], day%100)
	putPair(text[11:], clock/1_00_00)
	putPair(text[14:], clock/100%100)
	putPair(text[17:], clock%100)
	return append(b[:len(b)-len(template)+shapeLengths[s]], m.zone...)
}

// pairs has the two digits of each number below 100.
var pairs = func() (digits [100][2]byte) {
	for n := range byte(len(digits)) {
		digits[n] = [2]byte{'0' + n/10, '0' + n%10}
	}
	return digits
}()

func putPair(b []byte, n uint32) { *(*[2]byte)(b) = pairs[n] }

func (m moment) unix() int64 {
	month := time.Month(m.field(monthUnit))
	midnight := time.Date(int(m.year()), month, int(m.field(dayUnit)), 0, 0, 0, 0, time.UTC)
	return midnight.Unix() + 3600*m.field(hourUnit) + 60*m.field(minuteUnit) + m.field(secondUnit)
}

// dateKernel returns the kernel of a function on dates, or nil.
func (p *Program) dateKernel(e *syntax.Expr, _ []operand) kernel {
	switch e.Op {
	case "YEAR":
		return datePart(gYear, moment.year)
	case "MONTH":
		return datePart(gYearMonth, func(m moment) int64 { return m.field(monthUnit) })
	case "DAY":
		return datePart(date, func(m moment) int64 { return m.field(dayUnit) })
	case "HOURS":
		return datePart(dateTime, func(m moment) int64 { return m.field(hourUnit) })
	case "MINUTES":
		return datePart(dateTime, func(m moment) int64 { return m.field(minuteUnit) })
	}
	for s := gYear; s <= date; s++ {
		if isCast(e, shapeTypes[s]) {
			return p.toDate(s)
		}
	}
	return nil
}

// datePart returns the kernel for a field that the dates from one shape on have.
func datePart(coarsest shape, part func(moment) int64) kernel {
	return func(out, a, _, _ *Value) bool {
		m, ok := a.moment()
		out.setNumber(Integer, part(m))
		return ok && m.shape >= coarsest
	}
}

// toDate returns the kernel of the cast to a year, a month or a day.
func (p *Program) toDate(s shape) kernel {
	const longestSpelling = 32
	return func(out, a, _, _ *Value) bool {
		m, ok := a.moment()
		if a.Kind == String {
			m, ok = parseMoment(a.Text, s)
		}
		if !ok || m.shape < s {
			return false
		}
		out.setText(Typed, p.texts.keep(m.appendAs(p.texts.room(longestSpelling), s)), shapeTypes[s])
		return true
	}
}

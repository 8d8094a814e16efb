package eval

import (
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

const xsdTime = vocab.XSD + "time"

// referenceDay is the day on which XPath puts a time of day to compare it.
const referenceDay = "1972-12-31T"

// timeOfDayOf returns an xsd:time as a dateTime on the referenceDay.
func timeOfDayOf(t Term) (moment, bool) {
	if t.Datatype() != xsdTime {
		return moment{}, false
	}
	m, ok := dateTime.parse(referenceDay + t.Value())
	m.year, m.month, m.day = 1972, 12, 31 // 24:00:00 is the same time as 00:00:00
	return m, ok
}

// timeOfDay returns the xsd:time of a dateTime.
func (m moment) timeOfDay() Term {
	_, clock, _ := strings.Cut(m.format(dateTime), "T")
	return graph.Typed(clock, xsdTime)
}

func toTimeOfDay(t Term) Term {
	if t.IsString() {
		t = graph.Typed(trimmed(t), xsdTime)
	}
	m, ok := clockOf(t)
	if !ok || m.shape != dateTime {
		return none
	}
	return m.timeOfDay()
}

// clockOf takes a time of day as well as what momentOf takes.
func clockOf(t Term) (moment, bool) {
	if t.Datatype() == xsdTime {
		return timeOfDayOf(t)
	}
	return momentOf(t)
}

// plusMonths keeps the day, or takes the last of a month that is too short for it.
func (m moment) plusMonths(months int64) moment {
	last := time.Date(int(m.year+months/12), time.Month(m.month+months%12+1), 0, 0, 0, 0, 0, time.UTC)
	m.year = int64(last.Year())
	m.month = int64(last.Month())
	m.day = min(m.day, int64(last.Day()))
	return m
}

// exactUnix is unix with the fraction of a second.
func (m moment) exactUnix() number {
	if m.fraction == "" {
		return number{small: m.unix()}
	}
	const mostDigits = 100
	fraction, _ := numberTypes["decimal"].parse("0." + m.fraction[:min(len(m.fraction), mostDigits)])
	return fraction.plus(m.unix())
}

// plus adds the months of d and then its seconds. The zone stays.
func (m moment) plus(d duration) moment {
	m = m.plusMonths(d.months)
	sum, _ := m.exactUnix().apply('+', d.seconds) // cannot fail
	seconds, fraction := sum.split()
	local := time.Unix(seconds+m.offset*60, 0).UTC()
	m.year, m.month, m.day = int64(local.Year()), int64(local.Month()), int64(local.Day())
	m.hour, m.minute, m.second = int64(local.Hour()), int64(local.Minute()), int64(local.Second())
	m.fraction = fraction
	return m
}

// end returns the unix time at which the year, month or day of m is over.
func (m moment) end() int64 {
	switch m.shape {
	case gYear:
		return m.plusMonths(12).unix()
	case gYearMonth:
		return m.plusMonths(1).unix()
	default:
		return m.unix() + secondsInDay
	}
}

// orders returns how m can lie to a moment of another shape. The coarser of the two stands for any of the months, days
// or times in it. So 2020 is before 2021-03 and not before 2020-01-01, but may lie in any way to 2020-06-15.
func (m moment) orders(n moment) (possible orderSet) {
	if m.shape > n.shape {
		return n.orders(m).mirrored()
	}
	var slack int64
	onlyOneHasZone := (m.zone == "") != (n.zone == "")
	switch {
	case n.shape != dateTime:
		m.offset, n.offset = 0, 0 // a day is in its month and year in any zone
	case onlyOneHasZone:
		slack = maxZoneMinutes * 60
	}
	start, end := m.unix()-slack, m.end()+slack
	at := n.unix()
	if start < at || start == at && n.fraction != "" {
		possible |= setOf(less)
	}
	if start <= at && at < end {
		possible |= setOf(same)
	}
	if n.shape == dateTime && at < end || n.shape != dateTime && n.end() < end {
		possible |= setOf(greater)
	}
	return possible
}

// timeArithmetic is the four operators for all but two numbers.
func timeArithmetic(op byte, a, b Term) Term {
	d, aIsDuration := durationOf(a)
	e, bIsDuration := durationOf(b)
	x, aIsNumber := numberOf(a)
	y, bIsNumber := numberOf(b)
	if op == '-' && bIsDuration {
		op = '+'
		e = e.negated()
	}
	switch {
	case op == '-':
		return difference(a, b)
	case op == '+' && aIsDuration && bIsDuration:
		return d.plus(e).term()
	case op == '+' && aIsDuration:
		return shifted(b, d)
	case op == '+' && bIsDuration:
		return shifted(a, e)
	case op == '/' && aIsDuration && bIsDuration:
		return d.over(e)
	case op != '+' && aIsDuration && bIsNumber:
		return d.scaled(op, y)
	case op == '*' && aIsNumber && bIsDuration:
		return e.scaled(op, x)
	}
	return none
}

// difference subtracts dates or times. A day counts from its start. A year or a month has no known distance from
// anything but its like.
func difference(a, b Term) Term {
	m, aIsValid := clockOf(a)
	n, bIsValid := clockOf(b)
	switch {
	case !aIsValid || !bIsValid || (a.Datatype() == xsdTime) != (b.Datatype() == xsdTime):
		return none
	case m.shape >= date && n.shape >= date:
		seconds, _ := m.exactUnix().apply('-', n.exactUnix()) // cannot fail
		return duration{datatype: xsdDayTimeDuration, seconds: seconds}.term()
	case m.shape == n.shape:
		return duration{datatype: xsdYearMonthDuration, months: (m.year-n.year)*12 + m.month - n.month}.term()
	}
	return none
}

// shifted adds a duration to a date or a time. A year takes only whole years, and a month whole months.
func shifted(t Term, d duration) Term {
	m, ok := clockOf(t)
	switch {
	case !ok, m.shape < date && d.seconds.isTrue(), m.shape == gYear && d.months%12 != 0:
		return none
	case t.Datatype() == xsdTime:
		return m.plus(d).timeOfDay()
	}
	return graph.Typed(m.plus(d).format(m.shape), t.Datatype())
}

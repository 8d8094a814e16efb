package eval

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// dateShape is a datatype of dates. Meta's publication dates have the first three.
type dateShape int

const (
	gYear dateShape = iota
	gYearMonth
	date
	dateTime
)

// After the year come the month, day, hour, minute and second, each as a separator and two digits.
const (
	fieldSeparators = "--T::"
	fieldLength     = 3
)

// fieldsAfterYear is how many of those a shape has.
var fieldsAfterYear = [...]int{gYear: 0, gYearMonth: 1, date: 2, dateTime: 5}

// maxZoneMinutes is the farthest that a zone may be from UTC.
const maxZoneMinutes = 14 * 60

func shapeOf(datatype string) (dateShape, bool) {
	switch datatype {
	case vocab.XSD + "gYear":
		return gYear, true
	case vocab.XSD + "gYearMonth":
		return gYearMonth, true
	case vocab.XSD + "date":
		return date, true
	case vocab.XSDDateTime, vocab.XSD + "dateTimeStamp":
		return dateTime, true
	}
	return 0, false
}

// moment is a date or a time, which for a date is its start.
type moment struct {
	shape                                  dateShape
	year, month, day, hour, minute, second int64
	fraction                               string // digits, without trailing zeros
	zone                                   string // as written
	offset                                 int64  // minutes east of UTC
}

func momentOf(t Term) (moment, bool) {
	s, ok := shapeOf(t.Datatype())
	if !ok {
		return moment{}, false
	}
	return s.parse(t.Value())
}

func twoDigits(s string) (int64, bool) {
	if len(s) < 2 || !isDigits(s[:2], false) {
		return 0, false
	}
	return int64(s[0]-'0')*10 + int64(s[1]-'0'), true
}

// parse reads the lexical form of a shape. Package time cannot: it knows no years beyond four digits, nor 24:00:00.
func (s dateShape) parse(text string) (m moment, ok bool) {
	m = moment{shape: s, month: 1, day: 1}
	unsigned := strings.TrimPrefix(text, "-")
	rest := strings.TrimLeft(unsigned, "0123456789")
	digits := len(unsigned) - len(rest)
	if digits < 4 || digits > 9 || digits > 4 && unsigned[0] == '0' {
		return m, false
	}
	m.year, _ = strconv.ParseInt(text[:len(text)-len(rest)], 10, 64) // at most nine digits
	fields := [...]*int64{&m.month, &m.day, &m.hour, &m.minute, &m.second}
	for i := range fieldsAfterYear[s] {
		if rest == "" || rest[0] != fieldSeparators[i] {
			return m, false
		}
		*fields[i], ok = twoDigits(rest[1:])
		if !ok {
			return m, false
		}
		rest = rest[fieldLength:]
	}
	if fraction, found := strings.CutPrefix(rest, "."); found && s == dateTime {
		rest = strings.TrimLeft(fraction, "0123456789")
		if rest == fraction {
			return m, false
		}
		m.fraction = strings.TrimRight(fraction[:len(fraction)-len(rest)], "0")
	}
	return m, m.setZone(rest) && m.normalise()
}

func (m *moment) setZone(zone string) bool {
	m.zone = zone
	if zone == "" || zone == "Z" {
		return true
	}
	if len(zone) != 6 || zone[0] != '+' && zone[0] != '-' || zone[3] != ':' {
		return false
	}
	hours, hasHours := twoDigits(zone[1:])
	minutes, hasMinutes := twoDigits(zone[4:])
	m.offset = hours*60 + minutes
	if zone[0] == '-' {
		m.offset = -m.offset
	}
	return hasHours && hasMinutes && minutes < 60 && hours*60+minutes <= maxZoneMinutes
}

// normalise checks the calendar, and turns 24:00:00 into the next day.
func (m *moment) normalise() bool {
	day := time.Date(int(m.year), time.Month(m.month), int(m.day), 0, 0, 0, 0, time.UTC)
	if int64(day.Month()) != m.month || int64(day.Day()) != m.day || m.minute > 59 || m.second > 59 {
		return false
	}
	if m.hour == 24 && m.minute == 0 && m.second == 0 && m.fraction == "" {
		day = day.AddDate(0, 0, 1)
		m.year = int64(day.Year())
		m.month = int64(day.Month())
		m.day = int64(day.Day())
		m.hour = 0
	}
	return m.hour < 24
}

// unix reads a time without a zone as UTC.
func (m moment) unix() int64 {
	midnight := time.Date(int(m.year), time.Month(m.month), int(m.day), 0, 0, 0, 0, time.UTC)
	minutes := m.hour*60 + m.minute - m.offset
	return midnight.Unix() + minutes*60 + m.second
}

// compare takes UTC as the implicit zone of times, as XPath provides. Of two
// dates with only one zone, XML Schema cannot order those within 14 hours.
func (m moment) compare(n moment) order {
	a, b := m.unix(), n.unix()
	onlyOneHasZone := (m.zone == "") != (n.zone == "")
	if m.shape != dateTime && onlyOneHasZone && max(a-b, b-a) <= maxZoneMinutes*60 {
		return incomparable
	}
	return order(cmp.Or(cmp.Compare(a, b), cmp.Compare(m.fraction, n.fraction)))
}

// format writes m in a shape.
func (m moment) format(s dateShape) string {
	text := fmt.Sprintf("%04d", max(m.year, -m.year))
	if m.year < 0 {
		text = "-" + text
	}
	fields := fmt.Sprintf("-%02d-%02dT%02d:%02d:%02d", m.month, m.day, m.hour, m.minute, m.second)
	text += fields[:fieldLength*fieldsAfterYear[s]]
	if s == dateTime && m.fraction != "" {
		text += "." + m.fraction
	}
	return text + m.zone
}

func datePart(part func(moment) Term) function  { return partOf(momentOf, part) }
func clockPart(part func(moment) Term) function { return partOf(clockOf, part) }

func partOf(read func(Term) (moment, bool), part func(moment) Term) function {
	return func(args []Term) Term {
		m, ok := read(args[0])
		if !ok {
			return none
		}
		return part(m)
	}
}

func (m moment) seconds() Term {
	if m.shape != dateTime {
		return none
	}
	text := strconv.FormatInt(m.second, 10)
	if m.fraction != "" {
		text += "." + m.fraction
	}
	return graph.Typed(text, vocab.XSDDecimal)
}

func (m moment) timezone() Term {
	text := "PT"
	minutes := m.offset
	switch {
	case m.zone == "":
		return none
	case minutes == 0:
		text += "0S"
	case minutes < 0:
		text = "-PT"
		minutes = -minutes
	}
	if minutes >= 60 {
		text += fmt.Sprintf("%dH", minutes/60)
	}
	if minutes%60 != 0 {
		text += fmt.Sprintf("%dM", minutes%60)
	}
	return graph.Typed(text, xsdDayTimeDuration)
}

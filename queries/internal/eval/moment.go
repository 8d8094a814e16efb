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

// shape is a datatype of dates. Meta's publication dates have the first three.
type shape int

const (
	gYear shape = iota
	gYearMonth
	date
	dateTime
)

func shapeOf(datatype string) (shape, bool) {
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
	shape                                  shape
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

func (s shape) parse(text string) (m moment, ok bool) {
	m = moment{shape: s, month: 1, day: 1}
	unsigned := strings.TrimPrefix(text, "-")
	rest := strings.TrimLeft(unsigned, "0123456789")
	digits := len(unsigned) - len(rest)
	if digits < 4 || digits > 9 || digits > 4 && unsigned[0] == '0' {
		return m, false
	}
	m.year, _ = strconv.ParseInt(text[:len(text)-len(rest)], 10, 64) // at most nine digits
	fields := [...]*int64{&m.month, &m.day, &m.hour, &m.minute, &m.second}
	for i := range [...]int{0, 1, 2, 5}[s] {
		if rest == "" || rest[0] != "--T::"[i] {
			return m, false
		}
		if *fields[i], ok = twoDigits(rest[1:]); !ok {
			return m, false
		}
		rest = rest[3:]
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
	hours, ok1 := twoDigits(zone[1:])
	minutes, ok2 := twoDigits(zone[4:])
	m.offset = hours*60 + minutes
	if zone[0] == '-' {
		m.offset = -m.offset
	}
	return ok1 && ok2 && minutes < 60 && hours*60+minutes <= 14*60
}

// normalise checks the calendar, and turns 24:00:00 into the next day.
func (m *moment) normalise() bool {
	day := time.Date(int(m.year), time.Month(m.month), int(m.day), 0, 0, 0, 0, time.UTC)
	if int64(day.Month()) != m.month || int64(day.Day()) != m.day || m.minute > 59 || m.second > 59 {
		return false
	}
	if m.hour == 24 && m.minute == 0 && m.second == 0 && m.fraction == "" {
		day = day.AddDate(0, 0, 1)
		m.year, m.month, m.day, m.hour = int64(day.Year()), int64(day.Month()), int64(day.Day()), 0
	}
	return m.hour < 24
}

// unix reads a time without a zone as UTC.
func (m moment) unix() int64 {
	return time.Date(int(m.year), time.Month(m.month), int(m.day), int(m.hour), int(m.minute-m.offset), int(m.second),
		0, time.UTC).Unix()
}

// compare takes UTC as the implicit zone of times, as XPath provides. Of two
// dates with only one zone, XML Schema cannot order those within 14 hours.
func (m moment) compare(n moment) order {
	a, b := m.unix(), n.unix()
	if m.shape != dateTime && (m.zone == "") != (n.zone == "") && max(a-b, b-a) <= 14*3600 {
		return incomparable
	}
	return order(cmp.Or(cmp.Compare(a, b), cmp.Compare(m.fraction, n.fraction)))
}

// format writes m in a shape.
func (m moment) format(s shape) string {
	text := fmt.Sprintf("%04d", max(m.year, -m.year))
	if m.year < 0 {
		text = "-" + text
	}
	text += fmt.Sprintf("-%02d-%02dT%02d:%02d:%02d", m.month, m.day, m.hour, m.minute, m.second)[:[...]int{0, 3, 6, 15}[s]]
	if s == dateTime && m.fraction != "" {
		text += "." + m.fraction
	}
	return text + m.zone
}

func datePart(part func(moment) Term) function {
	return func(args []Term) Term {
		m, ok := momentOf(args[0])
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
	return graph.Typed(strings.TrimSuffix(fmt.Sprintf("%d.%s", m.second, m.fraction), "."), vocab.XSDDecimal)
}

func (m moment) timezone() Term {
	text, minutes := "PT", m.offset
	switch {
	case m.zone == "":
		return none
	case minutes == 0:
		text += "0S"
	case minutes < 0:
		text, minutes = "-PT", -minutes
	}
	if minutes >= 60 {
		text += fmt.Sprintf("%dH", minutes/60)
	}
	if minutes%60 != 0 {
		text += fmt.Sprintf("%dM", minutes%60)
	}
	return graph.Typed(text, vocab.XSD+"dayTimeDuration")
}

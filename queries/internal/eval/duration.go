package eval

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

const (
	xsdDuration          = vocab.XSD + "duration"
	xsdDayTimeDuration   = vocab.XSD + "dayTimeDuration"
	xsdYearMonthDuration = vocab.XSD + "yearMonthDuration"
)

const (
	secondsInDay = 24 * 60 * 60
	// secondsInMeanMonth is a twelfth of the Gregorian year.
	secondsInMeanMonth = 2_629_746
	// maxMonths and maxSeconds keep a duration within about a billion years, like the dates that it is added to.
	maxMonths  = 12e9
	maxSeconds = maxMonths * secondsInMeanMonth
)

// duration is a length of time. Months and seconds are kept apart, because months differ in length. They never have
// opposite signs.
type duration struct {
	datatype string
	months   int64
	seconds  number // an integer or a decimal
}

func isDurationType(datatype string) bool {
	return datatype == xsdDuration || datatype == xsdDayTimeDuration || datatype == xsdYearMonthDuration
}

// IsDuration reports whether t is a valid literal of one of the three types of duration.
func IsDuration(t Term) bool {
	_, ok := durationOf(t)
	return ok
}

func durationOf(t Term) (duration, bool) {
	if !isDurationType(t.Datatype()) {
		return duration{}, false
	}
	return parseDuration(t.Value(), t.Datatype())
}

// durationForm has groups for the sign, years, months, days, hours, minutes and seconds. The limits on their digits
// keep all sums of them inside an int64.
var durationForm = regexp.MustCompile(
	`^(-?)P(?:(\d{1,12})Y)?(?:(\d{1,12})M)?(?:(\d{1,12})D)?(?:T(?:(\d{1,14})H)?(?:(\d{1,15})M)?(?:([\d.]+)S)?)?$`)

// maxDurationLength is far more than a duration needs, and spares the pattern a text of any size.
const maxDurationLength = 1000

func parseDuration(text, datatype string) (d duration, ok bool) {
	if len(text) > maxDurationLength || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return d, false
	}
	parts := durationForm.FindStringSubmatch(text)
	if parts == nil {
		return d, false
	}
	hasMonths := parts[2]+parts[3] != ""
	hasSeconds := strings.Join(parts[4:], "") != ""
	if hasMonths && datatype == xsdDayTimeDuration || hasSeconds && datatype == xsdYearMonthDuration {
		return d, false
	}
	field := func(i int) int64 {
		n, _ := strconv.ParseInt(parts[i], 10, 64) // 0 for a field that is left out
		return n
	}
	seconds, ok := numberTypes["decimal"].parse("0" + parts[7])
	if !ok {
		return d, false
	}
	d = duration{datatype: datatype, months: field(2)*12 + field(3)}
	d.seconds = seconds.plus(field(4)*secondsInDay + field(5)*3600 + field(6)*60)
	if parts[1] == "-" {
		d = d.negated()
	}
	return d, d.isValid()
}

// plus adds to an integer or a decimal.
func (n number) plus(i int64) number {
	sum, _ := n.apply('+', number{small: i}) // cannot fail
	return sum
}

// split returns the floor of a number of seconds, and the digits of what is left.
func (n number) split() (whole int64, fraction string) {
	whole, _ = strconv.ParseInt(n.rounded(floor).plain(), 10, 64) // the callers' numbers fit
	_, fraction, _ = strings.Cut(n.plus(-whole).plain(), ".")
	return whole, fraction
}

func (d duration) isValid() bool {
	months, seconds := float64(d.months), d.seconds.float()
	return months*seconds >= 0 && math.Abs(months) <= maxMonths && math.Abs(seconds) <= maxSeconds
}

func (d duration) negated() duration {
	return duration{datatype: d.datatype, months: -d.months, seconds: d.seconds.negated()}
}

// meanSeconds is the length of d if all months are equally long. Durations sort by it.
func (d duration) meanSeconds() number { return d.seconds.plus(d.months * secondsInMeanMonth) }

// term returns d in its canonical form, and the error if no literal can hold it.
func (d duration) term() Term {
	if !d.isValid() {
		return none
	}
	sign := ""
	if d.months < 0 || d.seconds.float() < 0 {
		sign = "-"
		d = d.negated()
	}
	field := func(n int64, unit string) string {
		if n == 0 {
			return ""
		}
		return strconv.FormatInt(n, 10) + unit
	}
	seconds, fraction := d.seconds.split()
	text := field(d.months/12, "Y") + field(d.months%12, "M") + field(seconds/secondsInDay, "D")
	clock := field(seconds%secondsInDay/3600, "H") + field(seconds%3600/60, "M")
	if fraction != "" {
		clock += fmt.Sprintf("%d.%sS", seconds%60, fraction)
	} else {
		clock += field(seconds%60, "S")
	}
	switch {
	case clock != "":
		text += "T" + clock
	case text == "" && d.datatype == xsdYearMonthDuration:
		text = "0M"
	case text == "":
		text = "T0S"
	}
	return graph.Typed(sign+"P"+text, d.datatype)
}

// referenceMonths are the four starts from which XML Schema lays out durations to order them. The months that follow
// them are as short and as long as months get.
var referenceMonths = [...]moment{
	{year: 1696, month: 9, day: 1},
	{year: 1697, month: 2, day: 1},
	{year: 1903, month: 3, day: 1},
	{year: 1903, month: 7, day: 1},
}

// orders returns how d can lie to e. A month and 30 days can lie in any way.
func (d duration) orders(e duration) (possible orderSet) {
	if d.months == e.months {
		return setOf(d.seconds.compare(e.seconds))
	}
	for _, start := range referenceMonths {
		endOfD := d.seconds.plus(start.plusMonths(d.months).unix())
		endOfE := e.seconds.plus(start.plusMonths(e.months).unix())
		possible |= setOf(endOfD.compare(endOfE))
	}
	return possible
}

func (d duration) plus(e duration) duration {
	sum := duration{datatype: d.datatype, months: d.months + e.months}
	sum.seconds, _ = d.seconds.apply('+', e.seconds) // cannot fail
	if d.datatype != e.datatype {
		sum.datatype = xsdDuration
	}
	return sum
}

// nanosecondsInSecond sets the precision of a duration that was multiplied or divided.
const nanosecondsInSecond = 1e9

// scaled multiplies or divides d. As in XPath, the months of an xsd:yearMonthDuration are rounded. What is left of a
// month in an xsd:duration becomes a part of a mean month.
func (d duration) scaled(op byte, factor number) Term {
	if factor.kind >= float {
		var ok bool
		factor, ok = numberTypes["decimal"].parse(factor.positional())
		if !ok {
			return none
		}
	}
	months, hasMonths := number{small: d.months}.apply(op, factor)
	total, hasTotal := d.meanSeconds().apply(op, factor)
	if !hasMonths || !hasTotal || math.Abs(total.float()) > maxSeconds {
		return none
	}
	if d.datatype == xsdYearMonthDuration {
		d.months, _ = months.rounded(halfUp).split()
		return d.term()
	}
	d.months, _ = months.rounded(truncate).split()
	nanoseconds, _ := total.plus(-d.months*secondsInMeanMonth).apply('*', number{small: nanosecondsInSecond})
	d.seconds, _ = nanoseconds.rounded(halfUp).apply('/', number{small: nanosecondsInSecond})
	return d.term()
}

// over returns how many times e goes into d, which is known only if both are months or both are seconds.
func (d duration) over(e duration) Term {
	onlySeconds := d.months == 0 && e.months == 0
	onlyMonths := !d.seconds.isTrue() && !e.seconds.isTrue()
	quotient, ok := d.meanSeconds().apply('/', e.meanSeconds())
	if !ok || !onlySeconds && !onlyMonths {
		return none
	}
	return quotient.term()
}

// toDuration casts to a type of duration, which keeps only the part that the type has.
func toDuration(t Term, datatype string) Term {
	d, ok := durationOf(t)
	if t.IsString() {
		d, ok = parseDuration(trimmed(t), datatype)
	}
	if !ok {
		return none
	}
	d.datatype = datatype
	switch datatype {
	case xsdDayTimeDuration:
		d.months = 0
	case xsdYearMonthDuration:
		d.seconds = number{}
	}
	return d.term()
}

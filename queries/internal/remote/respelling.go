package remote

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// MayBeRespelling reports whether some server gives a literal back as given after it was loaded as written. Servers
// keep the value of a number or a time instead of its text, and not always all of the value:
//
//   - Oxigraph and QLever change the type of a number, and Virtuoso writes six digits of a double.
//   - Blazegraph cuts a time to milliseconds and takes it to be in UTC, and moves a date to UTC.
//   - Several change the case of a language tag, and Oxigraph writes 12 months as a year.
func MayBeRespelling(given, written graph.Term) bool {
	if !given.IsLiteral() || !written.IsLiteral() {
		return given == written
	}
	if given.Lang() != "" || written.Lang() != "" {
		return given.Value() == written.Value() && strings.EqualFold(given.Lang(), written.Lang())
	}
	if eval.IsNumber(given) && eval.IsNumber(written) {
		return isSameNumber(given, written)
	}
	if a, ok := instantOf(given); ok {
		b, isInstant := instantOf(written)
		return isInstant && a.Sub(b).Abs() < time.Millisecond
	}
	if given.Datatype() != written.Datatype() {
		return false
	}
	if layout, isDate := dateLayouts[given.Datatype()]; isDate {
		return isSameDate(given.Value(), written.Value(), layout)
	}
	return respell(given) == respell(written) ||
		eval.IsDuration(given) && eval.EqualityKeyOf(given) == eval.EqualityKeyOf(written)
}

var dateLayouts = map[string]string{
	vocab.XSD + "date":       "2006-01-02",
	vocab.XSD + "gYearMonth": "2006-01",
	vocab.XSD + "gYear":      "2006",
}

// isSameDate reports whether given is written in some zone or none, or is the date in UTC at which written begins.
func isSameDate(given, written, layout string) bool {
	if len(given) >= len(layout) && strings.HasPrefix(written, given[:len(layout)]) {
		return true
	}
	start, err := time.Parse(layout+"Z07:00", written)
	return err == nil && start.UTC().Format(layout) == given
}

func isFloatingPoint(t graph.Term) bool {
	return t.Datatype() == vocab.XSDDouble || t.Datatype() == vocab.XSD+"float"
}

func isSameNumber(given, written graph.Term) bool {
	a, errA := strconv.ParseFloat(strings.TrimSpace(given.Value()), 64)
	b, errB := strconv.ParseFloat(strings.TrimSpace(written.Value()), 64)
	if errA != nil || errB != nil {
		return given == written
	}
	return a == b || isFloatingPoint(written) && math.Abs(a-b) <= 1e-5*math.Abs(b)
}

// instantOf takes a time without a zone to be in UTC.
func instantOf(t graph.Term) (time.Time, bool) {
	if t.Datatype() != vocab.XSDDateTime {
		return time.Time{}, false
	}
	instant, err := time.Parse(time.RFC3339Nano, t.Value())
	if err != nil {
		instant, err = time.Parse(time.RFC3339Nano, t.Value()+"Z")
	}
	return instant, err == nil
}

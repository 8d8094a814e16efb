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
//   - Blazegraph cuts a time to milliseconds and takes it to be in UTC, and drops the zone of a date.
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
	if given.Datatype() == vocab.XSD+"date" && written.Datatype() == vocab.XSD+"date" {
		const day = len("2006-01-02")
		return len(given.Value()) >= day && strings.HasPrefix(written.Value(), given.Value()[:day])
	}
	return given == written || eval.IsDuration(given) && eval.EqualityKeyOf(given) == eval.EqualityKeyOf(written)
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

package eval

import (
	"math"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// cast returns the XPath constructor function for a datatype, or nil.
func cast(datatype string) function {
	if nt, ok := numericType(graph.Typed("", datatype)); ok {
		return unary(func(t Term) Term {
			n, ok := nt.convert(t)
			if !ok {
				return none
			}
			return graph.Typed(n.term().Value(), datatype)
		})
	}
	if s, ok := shapeOf(datatype); ok {
		return unary(func(t Term) Term { return s.convert(t, datatype) })
	}
	if isDurationType(datatype) {
		return unary(func(t Term) Term { return toDuration(t, datatype) })
	}
	switch datatype {
	case xsdTime:
		return unary(toTimeOfDay)
	case vocab.XSDString:
		return unary(toString)
	case vocab.XSDBoolean:
		return unary(toBoolean)
	}
	return nil
}

func trimmed(t Term) string { return strings.Trim(t.Value(), " \t\r\n") }

func (nt numberType) convert(t Term) (number, bool) {
	if t.IsString() {
		return nt.parse(trimmed(t))
	}
	n, ok := numberOf(t)
	if truth, isBoolean := booleanOf(t); isBoolean {
		n = number{small: int64(truth)}
		ok = true
	}
	if !ok || nt.kind >= float {
		return n.as(nt.kind), ok
	}
	if nt.kind == integer {
		n = n.rounded(truncate)
	}
	if n.kind >= float {
		return nt.parse(n.positional())
	}
	return nt.parse(n.plain())
}

// positional writes a float or a double without an exponent.
func (n number) positional() string {
	return strconv.FormatFloat(n.approximate, 'f', -1, n.kind.bits())
}

// convert casts to a date or time. A date can become a time, but a year or a month cannot become anything finer.
func (s dateShape) convert(t Term, datatype string) Term {
	m, ok := momentOf(t)
	if t.IsString() {
		m, ok = s.parse(trimmed(t))
	}
	if !ok || m.shape < min(s, date) {
		return none
	}
	return graph.Typed(m.format(s), datatype)
}

func toString(t Term) Term {
	if truth, ok := booleanOf(t); ok {
		return str(Bool(truth == 1))
	}
	n, ok := numberOf(t)
	size := math.Abs(n.approximate)
	switch {
	case !ok:
		return str(t)
	case n.kind < float:
		return graph.String(n.plain())
	case size == 0 || size >= 1e-6 && size < 1e6:
		return graph.String(n.positional())
	}
	return str(n.term())
}

func toBoolean(t Term) Term {
	if t.IsString() {
		t = graph.Typed(trimmed(t), vocab.XSDBoolean)
	}
	if _, ok := booleanOf(t); ok || IsNumber(t) {
		return Truth(t)
	}
	return none
}

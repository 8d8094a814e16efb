package eval

import (
	"math"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// kind is a numeric type. A later one absorbs an earlier one.
type kind int

const (
	integer kind = iota
	decimal
	float
	double
)

var kindTypes = [...]string{vocab.XSDInteger, vocab.XSDDecimal, vocab.XSD + "float", vocab.XSDDouble}

// number is a numeric value: f for float and double, else d, or i if d is nil.
type number struct {
	kind kind
	i    int64
	d    *apd.Decimal
	f    float64
}

// numberType is a numeric datatype, with the bounds of one derived from xsd:integer.
type numberType struct {
	kind     kind
	min, max float64
}

var numberTypes = func() map[string]numberType {
	inf := math.Inf(1)
	types := map[string]numberType{
		"integer": {integer, -inf, inf}, "decimal": {kind: decimal}, "float": {kind: float}, "double": {kind: double},
		"nonNegativeInteger": {integer, 0, inf}, "positiveInteger": {integer, 1, inf},
		"nonPositiveInteger": {integer, -inf, 0}, "negativeInteger": {integer, -inf, -1},
	}
	for name, bits := range map[string]int{"Byte": 8, "Short": 16, "Int": 32, "Long": 64} {
		size := math.Ldexp(1, bits)
		types[strings.ToLower(name)] = numberType{integer, -size / 2, size/2 - 1}
		types["unsigned"+name] = numberType{integer, 0, size - 1}
	}
	return types
}()

func numericType(t Term) (numberType, bool) {
	name, isXSD := strings.CutPrefix(t.Datatype(), vocab.XSD)
	if !isXSD || t.IsString() {
		return numberType{}, false
	}
	nt, ok := numberTypes[name]
	return nt, ok
}

// IsNumber reports whether t is a valid literal of a numeric type.
func IsNumber(t Term) bool {
	_, ok := numberOf(t)
	return ok
}

func numberOf(t Term) (number, bool) {
	nt, ok := numericType(t)
	if !ok {
		return number{}, false
	}
	return nt.parse(t.Value())
}

func (nt numberType) parse(s string) (n number, ok bool) {
	n.kind = nt.kind
	unsigned := strings.TrimLeft(s, "+-")
	var err error
	switch {
	case nt.kind >= float:
		if unsigned != "INF" && s != "NaN" && strings.Trim(s, "0123456789.eE+-") != "" ||
			strings.ContainsAny(s, "xX_") {
			return n, false
		}
		n.f, err = strconv.ParseFloat(s, 32<<(nt.kind-float))
		return n, err == nil || math.IsInf(n.f, 0)
	case len(s)-len(unsigned) > 1 || !isDigits(unsigned, nt.kind == decimal):
		return n, false
	}
	if n.i, err = strconv.ParseInt(s, 10, 64); err != nil {
		if n.d, _, err = apd.NewFromString(s); err != nil {
			return n, false
		}
	}
	return n, nt.kind == decimal || n.float() >= nt.min && n.float() <= nt.max
}

func isDigits(s string, point bool) bool {
	digits := 0
	for i := range len(s) {
		switch {
		case s[i]-'0' < 10:
			digits++
		case s[i] == '.' && point:
			point = false
		default:
			return false
		}
	}
	return digits > 0
}

func (n number) float() float64 {
	switch {
	case n.kind >= float:
		return n.f
	case n.d == nil:
		return float64(n.i)
	}
	f, _ := n.d.Float64() // out of range gives an infinity, as it should
	return f
}

func (n number) decimal() *apd.Decimal {
	if n.d == nil {
		return apd.New(n.i, 0)
	}
	return n.d
}

// as promotes n to a kind that absorbs its own.
func (n number) as(k kind) number {
	if k >= float {
		n.f = n.float()
	}
	if k == float {
		n.f = float64(float32(n.f))
	}
	n.kind = k
	return n
}

func (n number) isTrue() bool {
	if n.kind < float && n.d != nil {
		return !n.d.IsZero()
	}
	return n.float() != 0 && !math.IsNaN(n.float())
}

// Integer returns the term for i.
func Integer(i int64) Term { return graph.Typed(strconv.FormatInt(i, 10), vocab.XSDInteger) }

func integerIf(ok bool, i int64) Term {
	if !ok {
		return none
	}
	return Integer(i)
}

// plain writes an integer or a decimal without needless zeros or point.
func (n number) plain() string {
	switch {
	case n.d == nil:
		return strconv.FormatInt(n.i, 10)
	case n.d.IsZero():
		return "0"
	}
	reduced, _ := new(apd.Decimal).Reduce(n.d)
	return reduced.Text('f')
}

// term returns n in the canonical form of its type.
func (n number) term() Term {
	var text string
	switch {
	case n.kind < float:
		text = n.plain()
		if n.kind == decimal && !strings.Contains(text, ".") {
			text += ".0"
		}
	case math.IsNaN(n.f):
		text = "NaN"
	case math.IsInf(n.f, 1):
		text = "INF"
	case math.IsInf(n.f, -1):
		text = "-INF"
	default:
		mantissa, exponent := n.scientific()
		if !strings.Contains(mantissa, ".") {
			mantissa += ".0"
		}
		text = mantissa + "E" + strconv.Itoa(exponent)
	}
	return graph.Typed(text, kindTypes[n.kind])
}

// scientific writes a finite float or double with one digit before the point.
func (n number) scientific() (mantissa string, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(n.f, 'E', -1, 32<<(n.kind-float)), "E")
	exponent, _ = strconv.Atoi(power) // FormatFloat wrote it
	return mantissa, exponent
}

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

// bits returns the size of a float or a double.
func (k kind) bits() int {
	if k == float {
		return 32
	}
	return 64
}

// number is a numeric value. A float or a double is in approximate. An integer or a decimal is in small if it is a
// whole number that fits there, which nearly all are, and else in large, which is otherwise nil.
type number struct {
	kind        kind
	small       int64
	large       *apd.Decimal
	approximate float64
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

// maxDigits is the most that package apd takes on the two sides of the point. It would need minutes to refuse millions.
const maxDigits = 2*apd.MaxExponent + 3

// parse reads the lexical form of a number, and checks its bounds.
func (nt numberType) parse(s string) (n number, ok bool) {
	n.kind = nt.kind
	if nt.kind >= float {
		n.approximate, ok = parseFloat(s, nt.kind)
		return n, ok
	}
	unsigned := strings.TrimLeft(s, "+-")
	if len(s) > maxDigits || len(s)-len(unsigned) > 1 || !isDigits(unsigned, nt.kind == decimal) {
		return n, false
	}
	var err error
	n.small, err = strconv.ParseInt(s, 10, 64)
	if err != nil {
		n.large, _, err = apd.NewFromString(s)
	}
	if err != nil {
		return n, false
	}
	return n, nt.kind == decimal || n.float() >= nt.min && n.float() <= nt.max
}

// parseFloat refuses what only Go takes for a number, such as "Infinity" or "0x1p2". Too large a one is infinite.
func parseFloat(s string, k kind) (f float64, ok bool) {
	isSpecial := strings.TrimLeft(s, "+-") == "INF" || s == "NaN"
	if !isSpecial && strings.Trim(s, "0123456789.eE+-") != "" {
		return 0, false
	}
	f, err := strconv.ParseFloat(s, k.bits())
	return f, err == nil || math.IsInf(f, 0)
}

// isDigits reports whether s is digits, among which point allows one decimal point.
func isDigits(s string, point bool) bool {
	digits := 0
	for i := range len(s) {
		switch {
		case isDigit(s[i]):
			digits++
		case s[i] == '.' && point:
			point = false
		default:
			return false
		}
	}
	return digits > 0
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (n number) float() float64 {
	switch {
	case n.kind >= float:
		return n.approximate
	case n.large == nil:
		return float64(n.small)
	}
	f, _ := n.large.Float64() // out of range gives an infinity, as it should
	return f
}

func (n number) decimal() *apd.Decimal {
	if n.large == nil {
		return apd.New(n.small, 0)
	}
	return n.large
}

// as promotes n to a kind that absorbs its own.
func (n number) as(k kind) number {
	if k >= float {
		n.approximate = n.float()
	}
	if k == float {
		n.approximate = float64(float32(n.approximate))
	}
	n.kind = k
	return n
}

func (n number) isTrue() bool {
	if n.kind < float && n.large != nil {
		return !n.large.IsZero()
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
	case n.large == nil:
		return strconv.FormatInt(n.small, 10)
	case n.large.IsZero():
		return "0"
	}
	text := n.large.Text('f')
	if !strings.Contains(text, ".") {
		return text
	}
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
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
	case math.IsNaN(n.approximate):
		text = "NaN"
	case math.IsInf(n.approximate, 1):
		text = "INF"
	case math.IsInf(n.approximate, -1):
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
	text := strconv.FormatFloat(n.approximate, 'E', -1, n.kind.bits())
	mantissa, power, _ := strings.Cut(text, "E")
	exponent, _ = strconv.Atoi(power) // FormatFloat wrote it
	return mantissa, exponent
}

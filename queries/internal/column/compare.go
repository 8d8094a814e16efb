package column

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// relations says for each operator whether it holds if its first argument is less, the same, or greater.
var relations = map[string][3]bool{
	"<": {true, false, false}, "<=": {true, true, false}, "=": {false, true, false},
	">": {false, false, true}, ">=": {false, true, true}, "!=": {true, false, true},
}

// comparisonKernel returns the kernel of a comparison, or nil.
func comparisonKernel(e *syntax.Expr, args []operand) kernel {
	if e.Op == syntax.OpIn {
		return membership(args[1:])
	}
	holds, ok := relations[e.Op]
	if !ok {
		return nil
	}
	c := &comparison{holds: holds, ofEquality: e.Op == "=" || e.Op == "!="}
	return c.apply
}

type comparison struct {
	holds      [3]bool
	ofEquality bool
	// second is the last date on the right, which is mostly a constant.
	second       Value
	secondMoment moment
}

func (c *comparison) apply(out, a, b, _ *Value) bool {
	var (
		order int
		known = true
	)
	switch {
	case a.Kind == b.Kind && a.Kind >= Integer:
		// A time without a zone counts as UTC, which is the only zone that this kind has.
		order = cmp.Compare(a.N, b.N)
	case a.Kind == String && b.Kind == String:
		order = strings.Compare(a.Text, b.Text)
	case a.Kind == None || b.Kind == None:
		*out = Value{}
		return true
	case c.ofEquality && (a.Kind < String || b.Kind < String || a.Kind == Lang && b.isText()):
		if !a.Same(b) {
			order = 1
		}
	default:
		order, known = c.compareSpelled(a, b)
	}
	out.setBool(c.holds[order+1])
	return known
}

// compareSpelled compares numbers and dates that have to be read from their texts.
func (c *comparison) compareSpelled(a, b *Value) (order int, known bool) {
	if x, ok := a.float(); ok {
		y, ok := b.float()
		return cmp.Compare(x, y), ok
	}
	if *b != c.second {
		n, ok := b.moment()
		if !ok {
			return 0, false
		}
		c.second = *b
		c.second.Text = strings.Clone(b.Text)
		c.secondMoment = n
	}
	m, ok := a.moment()
	n := c.secondMoment
	switch {
	case !ok:
		return 0, false
	case m.shape == n.shape && m.zone == n.zone:
		return cmp.Compare(m.digits, n.digits), true
	case c.ofEquality:
		return 0, false
	}
	// Whatever their precisions and zones, two dates with a whole year between them are in the order of their years.
	years := m.year() - n.year()
	return cmp.Compare(years, 0), years > 1 || years < -1
}

// float returns a number as a float64, if any two that it returns compare as their numbers do. That holds up to 15
// digits, and for doubles.
func (v *Value) float() (float64, bool) {
	const mostDigits, limit = 15, 1e15
	if v.Kind == Integer {
		return float64(v.N), -limit < v.N && v.N < limit
	}
	isDouble := v.Kind == Typed && v.Note == vocab.XSDDouble
	if !isDouble && (v.Kind != Typed || v.Note != vocab.XSDDecimal || len(v.Text) > mostDigits) {
		return 0, false
	}
	for _, c := range Bytes(v.Text) {
		if !isDigit(c) && c != '.' && c != '-' && (!isDouble || c != 'E' && c != 'e') {
			return 0, false
		}
	}
	f, err := strconv.ParseFloat(v.Text, 64)
	return f, err == nil
}

// membership returns the kernel of IN for a list of IRIs and plain strings, and else nil.
func membership(list []operand) kernel {
	iris, texts := map[string]bool{}, map[string]bool{}
	for _, member := range list {
		switch v := member.at(0); {
		case member.isConstant() && v.Kind == IRI:
			iris[v.Text] = true
		case member.isConstant() && v.Kind == String:
			texts[v.Text] = true
		default:
			return nil
		}
	}
	return func(out, a, _, _ *Value) bool {
		out.setBool(a.Kind == IRI && iris[a.Text] || a.Kind == String && texts[a.Text])
		return a.Kind == IRI || a.Kind == String
	}
}

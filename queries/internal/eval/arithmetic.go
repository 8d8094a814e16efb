package eval

import (
	"math"

	"github.com/cockroachdb/apd/v3"

	"github.com/stemma-graph/stemma/graph"
)

// Sums, differences and products of decimals are exact. A quotient has as many
// digits as IEEE's decimal128, beyond those of its dividend.
const quotientDigits = 34

// arithmetic returns the function for an operator, which with one argument is a sign.
func arithmetic(op byte) function {
	return func(args []Term) Term {
		if len(args) == 1 {
			return signed(op, args[0])
		}
		a, aIsNumber := numberOf(args[0])
		b, bIsNumber := numberOf(args[1])
		if !aIsNumber || !bIsNumber {
			return timeArithmetic(op, args[0], args[1])
		}
		result, ok := a.apply(op, b)
		if !ok {
			return none
		}
		return result.term()
	}
}

func signed(sign byte, t Term) Term {
	n, isNumber := numberOf(t)
	d, isDuration := durationOf(t)
	switch {
	case isNumber && sign == '-':
		return n.negated().term()
	case isNumber:
		return n.term()
	case isDuration && sign == '-':
		return d.negated().term()
	case isDuration:
		return d.term()
	}
	return none
}

func (n number) negated() number {
	product, _ := n.apply('*', number{small: -1}) // cannot fail
	return product
}

func (n number) abs() number {
	if math.Signbit(n.float()) {
		return n.negated()
	}
	return n
}

// apply returns n op m in the wider of their kinds, and false if that has no value.
func (n number) apply(op byte, m number) (number, bool) {
	k := max(n.kind, m.kind)
	n = n.as(k)
	m = m.as(k)
	if k >= float {
		return number{kind: k, approximate: calculate(op, n.approximate, m.approximate)}.as(k), true
	}
	// A float64 is exact enough to tell whether the integers would overflow.
	bothSmall := n.large == nil && m.large == nil
	if op != '/' && bothSmall && math.Abs(calculate(op, float64(n.small), float64(m.small))) < 1<<62 {
		return number{kind: k, small: calculate(op, n.small, m.small)}, true
	}
	exact := apd.BaseContext
	do := exact.Add
	switch op {
	case '-':
		do = exact.Sub
	case '*':
		do = exact.Mul
	case '/':
		k = decimal
		digits := max(quotientDigits, n.decimal().NumDigits()+quotientDigits/2)
		do = exact.WithPrecision(uint32(digits)).Quo
	}
	result := new(apd.Decimal)
	_, err := do(result, n.decimal(), m.decimal())
	return number{kind: k, large: result}, err == nil
}

func calculate[T int64 | float64](op byte, a, b T) T {
	switch op {
	case '+':
		return a + b
	case '-':
		return a - b
	case '*':
		return a * b
	}
	return a / b
}

func numeric(f func(number) number) function {
	return func(args []Term) Term {
		n, ok := numberOf(args[0])
		if !ok {
			return none
		}
		return f(n).term()
	}
}

type direction int

const (
	floor direction = iota
	ceil
	halfUp // towards positive infinity on a tie
	truncate
)

func rounding(to direction) function {
	return func(args []Term) Term {
		n, ok := numberOf(args[0])
		n = n.rounded(to)
		switch {
		case !ok:
			return none
		case n.kind == decimal:
			return graph.Typed(n.plain(), kindTypes[decimal])
		}
		return n.term()
	}
}

func (n number) rounded(to direction) number {
	if to == truncate {
		to = floor
		if n.float() < 0 {
			to = ceil
		}
	}
	switch {
	case n.kind >= float:
		low := math.Floor(n.approximate)
		if to == floor || to == halfUp && n.approximate-low < 0.5 {
			n.approximate = low
		} else {
			n.approximate = math.Ceil(n.approximate)
		}
	case n.large != nil:
		if to == halfUp {
			n, _ = n.apply('+', number{large: apd.New(5, -1)}) // cannot fail
		}
		var whole, fraction apd.Decimal
		n.large.Modf(&whole, &fraction)
		n.large = &whole
		// Modf cuts towards zero, which is one off if the rounding goes away from it.
		sign := fraction.Sign()
		if sign > 0 && to == ceil || sign < 0 && to != ceil {
			n, _ = n.apply('+', number{small: int64(sign)}) // cannot fail
		}
	}
	return n
}

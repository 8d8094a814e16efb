package eval

import (
	"math"

	"github.com/cockroachdb/apd/v3"

	"github.com/stemma-graph/stemma/graph"
)

// Sums, differences and products of decimals are exact. A quotient has as many
// digits as IEEE's decimal128, beyond those of its dividend.
const quotientDigits = 34

func arithmetic(op byte) function {
	return func(args []Term) Term {
		a, ok := numberOf(args[0])
		switch {
		case !ok:
			return none
		case len(args) == 1 && op == '+':
			return a.term()
		case len(args) == 1:
			return a.negated().term()
		}
		if b, ok := numberOf(args[1]); ok {
			if result, ok := a.apply(op, b); ok {
				return result.term()
			}
		}
		return none
	}
}

func (n number) negated() number {
	product, _ := n.apply('*', number{i: -1}) // cannot fail
	return product
}

func (n number) abs() number {
	if math.Signbit(n.float()) {
		return n.negated()
	}
	return n
}

func (n number) apply(op byte, m number) (number, bool) {
	k := max(n.kind, m.kind)
	n = n.as(k)
	m = m.as(k)
	if k >= float {
		return number{kind: k, f: calculate(op, n.f, m.f)}.as(k), true
	}
	// A float64 is exact enough to tell whether the integers would overflow.
	if op != '/' && n.d == nil && m.d == nil && math.Abs(calculate(op, float64(n.i), float64(m.i))) < 1<<62 {
		return number{kind: k, i: calculate(op, n.i, m.i)}, true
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
		do = exact.WithPrecision(uint32(max(quotientDigits, n.decimal().NumDigits()+quotientDigits/2))).Quo
	}
	result := new(apd.Decimal)
	_, err := do(result, n.decimal(), m.decimal())
	return number{kind: k, d: result}, err == nil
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
		if low := math.Floor(n.f); to == floor || to == halfUp && n.f-low < 0.5 {
			n.f = low
		} else {
			n.f = math.Ceil(n.f)
		}
	case n.d != nil:
		if to == halfUp {
			n, _ = n.apply('+', number{d: apd.New(5, -1)}) // cannot fail
		}
		var whole, fraction apd.Decimal
		n.d.Modf(&whole, &fraction)
		n.d = &whole
		if sign := fraction.Sign(); sign != 0 && (sign > 0) == (to == ceil) {
			n, _ = n.apply('+', number{i: int64(sign)}) // cannot fail
		}
	}
	return n
}

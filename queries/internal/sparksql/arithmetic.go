package sparksql

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// This file follows eval/arithmetic.go for integers and decimals. Doubles are left to a guard, because Java does not
// always write them as the engine does. Division is declined: the engine's quotients have more digits than SQL's.

const (
	inexactOperand = "a double or a date in arithmetic"
	largeResult    = "a number of very many digits"
)

// arithmetic returns +, - or * of two values.
func (t *translator) arithmetic(a value, operator string, b value) value {
	function := map[string]string{"+": "try_add", "-": "try_subtract", "*": "try_multiply"}[operator]
	if a.kind == integer && b.kind == integer {
		return integerValue(t.withBoth(a, b, func(a, b value) string {
			result := call("coalesce", call(function, a.sql, b.sql), t.guard(largeResult))
			return choose(or(a.isError(), b.isError()), "NULL", result)
		}))
	}
	return value{sql: t.withBoth(a, b, func(a, b value) string {
		var c cases
		const wholeType = "DECIMAL(19, 0)"
		c.give(t.both(a, b, integers), integerLiteral(infix(a.number(wholeType), operator, b.number(wholeType))))
		c.when(t.both(a, b, exacts), func() string {
			if operator == "*" {
				return decimalLiteral(infix(t.factor(a), "*", t.factor(b)))
			}
			return decimalLiteral(infix(a.number(exactType), operator, b.number(exactType)))
		})
		c.give(or(a.isError(), b.isError()), nullString)
		t.guardUnusualPair(&c, a, b)
		c.when(or(t.both(a, b, numbers), t.both(a, b, moments)), func() string { return t.guard(inexactOperand) })
		t.doubt(&c, and(a.isLiteral(), b.isLiteral()), a, b)
		return c.otherwise(nullString)
	})}
}

// factor returns a usual integer or decimal in a type whose products Spark does not round.
func (t *translator) factor(v value) string {
	narrow := v.number("DECIMAL(18, 6)")
	return choose(infix(narrow, "=", v.number(exactType)), narrow, t.guard(largeResult))
}

// integerLiteral encodes a whole DECIMAL.
func integerLiteral(sql string) string {
	return typedLiteral(cast(cast(sql, "DECIMAL(38, 0)"), "STRING"), vocab.XSDInteger)
}

// decimalLiteral encodes a DECIMAL that has a scale, with no zeros at its end but one after the point.
func decimalLiteral(sql string) string {
	return typedLiteral(fmt.Sprintf("regexp_replace(%s, '(?<=[0-9])0+$', '')", cast(sql, "STRING")), vocab.XSDDecimal)
}

// wholeDecimalLiteral encodes a whole DECIMAL as an xsd:decimal without a point, as rounding gives it.
func wholeDecimalLiteral(sql string) string {
	return typedLiteral(cast(cast(sql, "DECIMAL(38, 0)"), "STRING"), vocab.XSDDecimal)
}

// numericFunction is a function of one number.
type numericFunction struct {
	template string                  // for a DECIMAL
	decimal  func(sql string) string // encodes the result for a decimal
}

// numericFunctions do without the minus sign and abs of SQL, which round to 34 digits.
var numericFunctions = map[string]numericFunction{
	"+":     {"%s", decimalLiteral},
	"-":     {"(0 - %s)", decimalLiteral},
	"ABS":   {"greatest(%[1]s, 0 - %[1]s)", decimalLiteral},
	"CEIL":  {"ceil(%s)", wholeDecimalLiteral},
	"FLOOR": {"floor(%s)", wholeDecimalLiteral},
	"ROUND": {"floor(%s + 0.5)", wholeDecimalLiteral},
}

func (t *translator) numeric(f numericFunction, v value) value {
	return value{sql: t.with(v, func(v value) string {
		result := fmt.Sprintf(f.template, v.number(exactType))
		var c cases
		c.give(t.is(v, integers), integerLiteral(result))
		c.give(t.is(v, exacts), f.decimal(result))
		t.guardUnusual(&c, v)
		c.when(t.is(v, numbers), func() string { return t.guard(inexactOperand) })
		return c.otherwise(nullString)
	})}
}

// datePart is a function such as MONTH. Its number is at a fixed place in a usual date that is precise enough.
type datePart struct {
	from, digits int
	leastShape   string
}

var dateParts = map[string]datePart{
	"YEAR":    {1, 4, yearShape},
	"MONTH":   {6, 2, monthShape},
	"DAY":     {9, 2, dayShape},
	"HOURS":   {12, 2, timeShape},
	"MINUTES": {15, 2, timeShape},
}

func (t *translator) partOfDate(part datePart, v value) value {
	const nullInteger = "CAST(NULL AS BIGINT)"
	return integerValue(t.with(v, func(v value) string {
		number := tryCast(fmt.Sprintf("substr(%s, %d, %d)", v.lexical(), part.from, part.digits), "BIGINT")
		var c cases
		c.give(and(t.is(v, moments), infix(v.shape(), ">=", part.leastShape)), number)
		t.guardUnusual(&c, v)
		t.doubt(&c, v.isLiteral(), v)
		return c.otherwise(nullInteger)
	}))
}

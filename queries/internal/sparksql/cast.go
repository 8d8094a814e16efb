package sparksql

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// This file follows eval/cast.go for the casts that queries mostly use.

// inexactCast is what the guard of a cast meets.
const inexactCast = "a double or a very long number in a cast"

func (t *translator) castTo(datatype graph.Term, v value) value {
	switch datatype.Value() {
	case vocab.XSDInteger:
		return integerValue(t.castToNumber(v, integerText, `[+-]?\d+`, func(number string) string {
			return cast(number, "BIGINT") // cuts towards zero
		}))
	case vocab.XSDDecimal:
		return value{sql: t.castToNumber(v, decimalText, `[+-]?(?:\d+(?:\.\d*)?|\.\d+)`, decimalLiteral)}
	case vocab.XSDString:
		return t.castToString(v)
	case vocab.XSD + "gYear":
		return t.castToDate(v, datatype, yearShape)
	case vocab.XSD + "gYearMonth":
		return t.castToDate(v, datatype, monthShape)
	case vocab.XSD + "date":
		return t.castToDate(v, datatype, dayShape)
	}
	t.decline("the function " + datatype.String())
	return unbound
}

// castToNumber takes the patterns for the texts that SQL reads exactly and for all that are valid, and a function that
// makes the result of a DECIMAL.
func (t *translator) castToNumber(v value, usual, valid string, result func(number string) string) string {
	return t.with(v, func(v value) string {
		isStringLike := func(pattern string) string {
			spaced := t.parameter(`\A[ \t\r\n]*(?:` + pattern + `)[ \t\r\n]*\z`)
			return and(v.isString(), infix(v.stringText(), "RLIKE", spaced))
		}
		var c cases
		c.give(t.is(v, exacts), result(v.number(exactType)))
		c.give(isStringLike(usual), result(tryCast(t.trimmed(v), exactType)))
		c.give(t.is(v, booleans), result(cast(cast(v.truthOfBoolean(), "INT"), exactType)))
		t.guardUnusual(&c, v)
		c.when(or(t.is(v, numbers), isStringLike(valid)), func() string { return t.guard(inexactCast) })
		t.doubt(&c, t.is(v, moments), v)
		return c.otherwise(result(cast("NULL", exactType)))
	})
}

// trimmed returns the text of a string without the white space at its ends.
func (t *translator) trimmed(v value) string {
	return call("btrim", v.stringText(), t.parameter(" \t\r\n"))
}

// castToDate gives a string the datatype, and then cuts any date to the shape. A time keeps its zone.
func (t *translator) castToDate(v value, datatype graph.Term, shape string) value {
	typed := t.with(v, func(v value) string {
		return choose(v.isString(), typedLiteral(t.trimmed(v), datatype.Value()), t.term(v))
	})
	return value{sql: t.with(value{sql: typed}, func(v value) string {
		zone := fmt.Sprintf("regexp_extract(%s, 'T[0-9:.]+(.*)')", v.lexical())
		cut := call("concat", call("left", v.lexical(), shape), zone)
		var c cases
		c.give(and(t.is(v, moments), infix(v.shape(), ">=", shape)), typedLiteral(cut, datatype.Value()))
		t.guardUnusual(&c, v)
		t.doubt(&c, t.is(v, moments), v)
		return c.otherwise(nullString)
	})}
}

func (t *translator) castToString(v value) value {
	return plainValue(t.with(v, func(v value) string {
		number := fmt.Sprintf("regexp_replace(%s, '[.]?0+$', '')", cast(v.number(exactType), "STRING"))
		var c cases
		c.give(t.is(v, booleans), cast(v.truthOfBoolean(), "STRING"))
		c.give(t.is(v, exacts), number)
		t.guardUnusual(&c, v)
		c.when(t.is(v, numbers), func() string { return t.guard(inexactCast) })
		return c.otherwise(t.str(v).sql)
	}))
}

package sparksql

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// This file follows eval/cast.go for the three casts that queries mostly use.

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
		trimmed := call("btrim", v.stringText(), t.parameter(" \t\r\n"))
		var c cases
		c.give(t.is(v, exacts), result(v.number(exactType)))
		c.give(isStringLike(usual), result(tryCast(trimmed, exactType)))
		c.give(t.is(v, booleans), result(cast(cast(v.truthOfBoolean(), "INT"), exactType)))
		t.guardUnusual(&c, v)
		c.when(or(t.is(v, numbers), isStringLike(valid)), func() string { return t.guard(inexactCast) })
		return c.otherwise(result(cast("NULL", exactType)))
	})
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

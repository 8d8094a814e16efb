package sparksql

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// This file reads the values of typed literals. A literal is one of three things. It is usual if it is a valid number,
// date or boolean in a form that SQL reads exactly. It is unusual if it is not, but the engine may know a value for it:
// only a guard may take such a one. And else it has no value, here or in the engine.

// class is a set of typed literals.
type class struct {
	name string
	// pattern matches their encodings. It means the same to Java and to Go.
	pattern  string
	compiled func() *regexp.Regexp
	// kinds are those whose values all belong to the class. No value of another kind but anyTerm does.
	kinds []kind
}

func newClass(name string, forms []string, kinds ...kind) class {
	pattern := `(?s)\A"(?:` + strings.Join(forms, "|") + `)>\z`
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
	return class{name: "is_" + name, pattern: pattern, compiled: compiled, kinds: kinds}
}

// form returns the pattern for some texts with some datatypes of XML Schema.
func form(texts, datatypes string) string {
	return `(?:` + texts + `)"\^\^<` + regexp.QuoteMeta(vocab.XSD) + `(?:` + datatypes + `)`
}

const (
	exactTypes = `decimal|integer|long|int|short|byte|unsigned(?:Long|Int|Short|Byte)|` +
		`(?:nonNegative|nonPositive|positive|negative)Integer`
	dateTypes = `gYear|gYearMonth|date`
	timeTypes = `dateTime|dateTimeStamp`

	leapYear = `\d\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00`
	validDay = `\d{4}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)|` +
		`(?:` + leapYear + `)-02-29`
	validTime = `(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`

	integerText = `[+-]?\d{1,18}`
	decimalText = `[+-]?(?:\d{1,18}(?:\.\d{0,18})?|\.\d{1,18})`
	doubleText  = `[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|INF)`
)

var (
	// The types that are derived from xsd:integer have only as many digits as surely keep them within their bounds.
	integerForms = []string{
		form(integerText, "integer|long"),
		form(`[+-]?\d{1,9}`, "int"),
		form(`\d{1,9}`, "nonNegativeInteger|unsignedLong|unsignedInt"),
		form(`[1-9]\d{0,17}`, "positiveInteger"),
		form(`-[1-9]\d{0,17}`, "negativeInteger|nonPositiveInteger"),
		form(`\d{1,2}`, "short|byte|unsignedShort|unsignedByte"),
	}
	exactForms  = slices.Concat(integerForms, []string{form(decimalText, "decimal")})
	numberForms = slices.Concat(exactForms, []string{form(doubleText, "double")})
	momentForms = []string{
		form(`\d{4}`, "gYear"),
		form(`\d{4}-(?:0[1-9]|1[0-2])`, "gYearMonth"),
		form(validDay, "date"),
		form(`(?:`+validDay+`)T`+validTime, timeTypes),
	}
	booleanForms = []string{form("true|false|1|0", "boolean")}
)

// The classes. The first six have only usual literals.
var (
	integers = newClass("integer", integerForms, integer)
	exacts   = newClass("integer_or_decimal", exactForms, integer)
	numbers  = newClass("number", numberForms, integer)
	moments  = newClass("date", momentForms)
	booleans = newClass("boolean", booleanForms, boolean)
	usuals   = newClass("usual", slices.Concat(numberForms, momentForms, booleanForms), integer, boolean)

	// maybeUnusuals has all the unusual literals, and some usual ones.
	maybeUnusuals = newClass("maybe_unusual", []string{
		form(`.*`, "float|time|duration|dayTimeDuration|yearMonthDuration"),
		form(`NaN`, "double"),
		form(`[+-]?[\d.]+`, exactTypes),
		form(`(?:-\d{4,9}|\d{5,9})(?:[-+Z].*)?`, dateTypes+"|"+timeTypes),
		form(`[-\d]+(?:Z|[+-]\d\d:\d\d)`, dateTypes),
		form(`.*(?:T24|\.\d{7}).*`, timeTypes),
	})
	// testables have an effective boolean value, even if they are not valid.
	testables = newClass("number_or_boolean_type", []string{form(`.*`, "boolean|double|"+exactTypes)}, integer, boolean)
)

// unusualValue is what the guard for an unusual literal meets.
const unusualValue = "a duration, a float, or an unusual number or date"

// is returns the test that v, which should come from let, is in a class.
func (t *translator) is(v value, c class) string {
	switch {
	case v.kind != anyTerm:
		return sqlBoolean(slices.Contains(c.kinds, v.kind))
	case v.isConstant:
		return sqlBoolean(c.compiled().MatchString(quadtable.Encode(v.constant)))
	}
	return t.matches(v.sql, c.name, c.pattern)
}

// both returns the test that two values are in a class.
func (t *translator) both(a, b value, c class) string { return and(t.is(a, c), t.is(b, c)) }

func (t *translator) isUnusual(v value) string {
	return and(t.is(v, maybeUnusuals), not(t.is(v, usuals)))
}

// guardUnusual adds the arm that fails for unusual literals.
func (t *translator) guardUnusual(c *cases, values ...value) { t.guardUnusualIf(c, sqlTrue, values) }

// guardUnusualPair is guardUnusual for an operator that is an error anyway unless both operands are typed.
func (t *translator) guardUnusualPair(c *cases, a, b value) {
	t.guardUnusualIf(c, and(a.isTyped(), b.isTyped()), []value{a, b})
}

func (t *translator) guardUnusualIf(c *cases, condition string, values []value) {
	tests := mapSlice(values, t.isUnusual)
	c.when(and(condition, or(tests...)), func() string {
		if slices.Contains(tests, sqlTrue) {
			t.decline(unusualValue) // the query itself has one, so the guard would surely fail
		}
		return t.guard(unusualValue)
	})
}

// exactType holds each usual integer and decimal, and each BIGINT. The sum of two is still exact.
const exactType = "DECIMAL(37, 18)"

// lexical returns the text of a usual literal.
func (v value) lexical() string {
	if v.kind == integer || v.kind == boolean {
		return cast(v.sql, "STRING")
	}
	return fmt.Sprintf(`split_part(%s, '"', 2)`, v.sql)
}

// number returns a usual number in a type of SQL.
func (v value) number(sqlType string) string {
	if v.kind == integer {
		return cast(v.sql, sqlType)
	}
	return tryCast(v.lexical(), sqlType)
}

// truthOfBoolean returns a usual boolean as a BOOLEAN.
func (v value) truthOfBoolean() string {
	if v.kind == boolean {
		return v.sql
	}
	return infix(v.lexical(), "IN", "('true', '1')")
}

// The shapes of dates, as shape gives them.
const (
	yearShape  = "4"
	monthShape = "7"
	dayShape   = "10"
	timeShape  = "19"
)

// shape tells the precision of a usual date by its length.
func (v value) shape() string { return call("least", call("length", v.lexical()), timeShape) }

// start returns the TIMESTAMP at which a usual date starts. The session's zone is UTC, as is that of a time without
// one.
func (v value) start() string { return tryCast(v.lexical(), "TIMESTAMP") }

// end returns the TIMESTAMP at which the year, month or day of a usual date is over. A time ends where it starts.
func (v value) end() string {
	flag := func(shape string) string { return cast(infix(v.shape(), "=", shape), "INT") }
	return infix(v.start(), "+", call("make_interval", flag(yearShape), flag(monthShape), "0", flag(dayShape)))
}

// hasZone tests a usual date for a zone.
func (v value) hasZone() string { return infix(v.lexical(), "RLIKE", "'T.*[Z+-]'") }

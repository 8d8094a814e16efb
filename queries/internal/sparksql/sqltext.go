package sparksql

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// This file puts pieces of SQL together. It leaves out what cannot matter, so that a statement has only the cases that
// the kinds of its values allow.

const (
	sqlTrue  = "TRUE"
	sqlFalse = "FALSE"

	nullString  = "CAST(NULL AS STRING)"
	nullBoolean = "CAST(NULL AS BOOLEAN)"
)

func sqlBoolean(b bool) string {
	if b {
		return sqlTrue
	}
	return sqlFalse
}

func and(conditions ...string) string { return connect(" AND ", sqlTrue, sqlFalse, conditions) }
func or(conditions ...string) string  { return connect(" OR ", sqlFalse, sqlTrue, conditions) }

func connect(operator, neutral, decisive string, conditions []string) string {
	conditions = slices.DeleteFunc(slices.Clone(conditions), func(c string) bool { return c == neutral })
	switch {
	case slices.Contains(conditions, decisive):
		return decisive
	case len(conditions) == 0:
		return neutral
	case len(conditions) == 1:
		return conditions[0]
	}
	return "(" + strings.Join(conditions, operator) + ")"
}

func not(condition string) string {
	if condition == sqlTrue || condition == sqlFalse {
		return sqlBoolean(condition == sqlFalse)
	}
	return "(NOT " + condition + ")"
}

// infix applies an operator that stands between its operands.
func infix(a, operator, b string) string { return "(" + a + " " + operator + " " + b + ")" }

func call(function string, args ...string) string { return function + "(" + list(args) + ")" }

func list(items []string) string { return strings.Join(items, ", ") }

func isNull(sql string) string { return "(" + sql + " IS NULL)" }

func cast(sql, sqlType string) string { return "CAST(" + sql + " AS " + sqlType + ")" }

func tryCast(sql, sqlType string) string { return "TRY_CAST(" + sql + " AS " + sqlType + ")" }

// cases builds a CASE.
type cases struct {
	arms []string
	// last is the result of a condition that always holds, after which no arm counts.
	last string
}

// when adds an arm. result is called only if the arm can be reached.
func (c *cases) when(condition string, result func() string) {
	switch {
	case c.last != "" || condition == sqlFalse:
	case condition == sqlTrue:
		c.last = result()
	default:
		c.arms = append(c.arms, "WHEN "+condition+" THEN "+result())
	}
}

// give adds an arm whose result is at hand.
func (c *cases) give(condition, result string) { c.when(condition, func() string { return result }) }

// otherwise returns the CASE.
func (c *cases) otherwise(result string) string {
	c.give(sqlTrue, result)
	if len(c.arms) == 0 {
		return c.last
	}
	return "CASE " + strings.Join(c.arms, " ") + " ELSE " + c.last + " END"
}

// choose returns the CASE of one arm.
func choose(condition, then, otherwise string) string {
	var c cases
	c.give(condition, then)
	return c.otherwise(otherwise)
}

// plainName matches a column, a parameter or the variable of a lambda.
var plainName = regexp.MustCompile(`^[:a-z][a-z0-9_.]*$`)

// let returns what body makes of a value that it may use many times. SQL has no LET, and repeating the value would
// multiply the statement with each level of an expression, so the value is passed to a lambda.
func (t *translator) let(sql string, body func(name string) string) string {
	if plainName.MatchString(sql) {
		return body(sql)
	}
	name := t.newName("x")
	return fmt.Sprintf("transform(array(%s), %s -> %s)[0]", sql, name, body(name))
}

// subquery returns a query in brackets, on lines of its own.
func subquery(sql string) string { return "(\n  " + strings.ReplaceAll(sql, "\n", "\n  ") + ")" }

package eval

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// In SPARQL an operation on values of the wrong kind is an error, and a filter drops its row without a word. This file
// finds the cases in which whoever wrote the query will have expected an answer, and warns of them.

// doubt is a warning about one result. The zero doubt is none.
type doubt struct {
	cause   string
	problem string
	advice  string
}

// diagnosis returns the doubt, if there is one, about the result of a function for some arguments.
type diagnosis func(args []Term, result Term) doubt

const dropsRows = ", so a filter drops such rows and a result stays empty"

// watched returns f, made to warn of the first doubt about its results.
func (c *Context) watched(e *syntax.Expr, f function) function {
	diagnose := diagnosisOf(e)
	if diagnose == nil || c.expectsErrors {
		return f
	}
	warned := false
	return func(args []Term) Term {
		result := f(args)
		if warned {
			return result
		}
		found := diagnose(args, result)
		if found.cause != "" {
			warned = true
			c.warn(found)
		}
		return result
	}
}

// Diagnose gives the warning, if there is one, for an expression that has failed elsewhere with some arguments. For a
// function of texts, and for SUM, the one argument at fault is enough.
func (c *Context) Diagnose(e *syntax.Expr, args []Term) {
	diagnose := diagnosisOf(e)
	switch {
	case e.IsAggregate():
		c.NewAggregate(e).Add(args[0])
	case diagnose != nil:
		if found := diagnose(args, none); found.cause != "" {
			c.warn(found)
		}
	}
}

func (c *Context) warn(d doubt) { c.warnOnce(d.cause, d.advice, "%s. %s", d.problem, d.advice) }

func diagnosisOf(e *syntax.Expr) diagnosis {
	switch e.Op {
	case "=", "!=", syntax.OpIn:
		return diagnoseEquality
	case "<", "<=", ">", ">=":
		return ofErrors(e.Op, diagnoseOrder)
	case "+", "-", "*", "/":
		return ofErrors(e.Op, diagnoseArithmetic)
	case "YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS":
		return ofErrors(e.Op, diagnoseDatePart)
	case "CONTAINS", "STRSTARTS", "STRENDS", "STRBEFORE", "STRAFTER", "SUBSTR", "STRLEN", "REGEX", "REPLACE", "CONCAT":
		return ofErrors(e.Op, diagnoseText)
	case "IRI", "STRLANG", "STRDT":
		return ofErrors(e.Op, diagnoseNewTerm)
	case syntax.OpCall:
		if strings.HasPrefix(e.Node.Term.Value(), vocab.XSD) {
			return ofErrors(brief(e.Node.Term), diagnoseCast)
		}
	}
	return nil
}

// ofErrors returns a diagnosis that doubts only errors.
func ofErrors(name string, diagnose func(name string, args []Term) doubt) diagnosis {
	return func(args []Term, result Term) doubt {
		if !result.IsZero() {
			return doubt{}
		}
		return diagnose(name, args)
	}
}

// brief writes a term for a warning.
func brief(t Term) string {
	if name, ok := vocab.Abbreviate(t.Value()); ok && t.IsIRI() {
		return name
	}
	if t.IsLiteral() && !isText(t) {
		return fmt.Sprintf("%.60q^^%s", t.Value(), brief(graph.IRI(t.Datatype())))
	}
	return fmt.Sprintf("%.100s", t.String())
}

func isMoment(t Term) bool {
	_, ok := momentOf(t)
	return ok
}

// adviceFor says how to make two literals fit each other.
func adviceFor(a, b Term) string {
	either := func(is func(Term) bool) bool { return is(a) || is(b) }
	switch {
	case either(func(t Term) bool { return !isText(t) && !hasKnownValue(t) }):
		return "One of the two is not valid, or of an unknown datatype; STR() gives its text"
	case isMoment(a) && isMoment(b) && either(func(t Term) bool { return t.Datatype() == vocab.XSDDateTime }):
		return "Use values of one datatype: xsd:date() gives the day of a time, and YEAR() the year of any date"
	case isMoment(a) && isMoment(b):
		return "YEAR() gives a number for dates of any precision, as in YEAR(?date) >= 2020"
	case either(isMoment) && either(isText):
		return `Give the text a datatype, as in "2020-01-01"^^xsd:date or xsd:date(?text), or use YEAR() or STR()`
	case either(isMoment) && either(IsNumber):
		return `Use YEAR(?date) with a number, and a duration such as "P1D"^^xsd:duration to move a date`
	case either(IsDuration):
		return `Months differ in length. Use durations in the same units, written like "P2Y"^^xsd:duration`
	case either(IsNumber) && either(isText):
		return "xsd:decimal() makes a number of a text"
	}
	return "STR() gives the plain text of any value"
}

func diagnoseOrder(op string, args []Term) doubt {
	a, b := args[0], args[1]
	if !a.IsLiteral() || !b.IsLiteral() {
		return doubt{}
	}
	problem := fmt.Sprintf("%s %s %s is neither true nor false%s", brief(a), op, brief(b), dropsRows)
	return doubt{"values not comparable", problem, adviceFor(a, b)}
}

// diagnoseEquality doubts only values that look alike. It is no surprise that a title is not a date.
func diagnoseEquality(args []Term, _ Term) doubt {
	a, b := args[0], args[1]
	if a.Datatype() == b.Datatype() || !looksLike(a, b) && !looksLike(b, a) {
		return doubt{}
	}
	return unequal(a, b)
}

func unequal(a, b Term) doubt {
	problem := fmt.Sprintf("%s and %s count as unequal, because their datatypes differ", brief(a), brief(b))
	return doubt{"values not comparable", problem, adviceFor(a, b)}
}

// WarnUnequal warns that a value of the data does not match one of its Lookalikes in the query.
func (c *Context) WarnUnequal(inData, inQuery Term) { c.warn(unequal(inData, inQuery)) }

// WarnUnbound warns that a row has no value for the variables by which a pattern is joined to it.
func (c *Context) WarnUnbound(variables, pattern string) {
	c.warnOnce("cross product", variables,
		"some rows have no value for %s, so each of them is paired with every match of %s. If that is not meant, move "+
			"the pattern into the OPTIONAL that gives the value, or give those rows a value with COALESCE()",
		variables, pattern)
}

var lookalikeTypes = []string{
	vocab.XSDString, vocab.XSDInteger, vocab.XSD + "gYear", vocab.XSD + "gYearMonth", vocab.XSD + "date",
	vocab.XSDDateTime,
}

// Lookalikes returns the strings, integers and dates that have the text of t and another datatype.
func Lookalikes(t Term) (others []Term) {
	if !slices.Contains(lookalikeTypes, t.Datatype()) {
		return nil
	}
	for _, datatype := range lookalikeTypes {
		other := graph.Typed(t.Value(), datatype)
		if other != t && hasKnownValue(other) {
			others = append(others, other)
		}
	}
	return others
}

// looksLike reports whether a, which is not equal to the date or number b, may have been meant to be.
func looksLike(a, b Term) bool {
	if a.IsString() && a.Value() == b.Value() {
		return b.IsLiteral() && !isText(b) && hasKnownValue(b)
	}
	n, ok := momentOf(b)
	if !ok {
		return false
	}
	if m, ok := momentOf(a); ok {
		return m.shape != n.shape && m.orders(n).has(same)
	}
	const yearDigits = 4
	return (a.IsString() || IsNumber(a)) && len(a.Value()) >= yearDigits && strings.HasPrefix(b.Value(), a.Value())
}

func diagnoseArithmetic(op string, args []Term) doubt {
	a, b := args[0], args[len(args)-1]
	if len(args) == 1 || !a.IsLiteral() || !b.IsLiteral() || IsNumber(a) && IsNumber(b) {
		return doubt{}
	}
	advice := adviceFor(a, b)
	switch {
	case isText(a) && isText(b):
		advice = "xsd:decimal() makes a number of a text, xsd:date() a date, and CONCAT() joins texts"
	case isMoment(a) && IsDuration(b):
		advice = "A year takes only whole years, and a month whole months"
	}
	return doubt{"no value", fmt.Sprintf("%s %s %s has no value%s", brief(a), op, brief(b), dropsRows), advice}
}

// noValue returns the doubt about a function that has failed for a term.
func noValue(name string, t Term, advice string) doubt {
	return doubt{"no value", fmt.Sprintf("%s has no value for %s%s", name, brief(t), dropsRows), advice}
}

const tooCoarse = "The date is not that precise; COALESCE() can put a value in the gap"

func diagnoseDatePart(name string, args []Term) doubt {
	switch t := args[0]; {
	case !t.IsLiteral():
		return doubt{}
	case isMoment(t):
		return noValue(name, t, tooCoarse)
	case IsDuration(t):
		return noValue(name, t, `Compare it with another duration, or divide it by "P1D"^^xsd:duration to count days`)
	default:
		return noValue(name, t, "That is not a valid date; xsd:date() or xsd:gYear() makes one of a text")
	}
}

func diagnoseText(name string, args []Term) doubt {
	if name != "CONCAT" {
		args = args[:1]
	}
	for _, t := range args {
		if !isText(t) && hasKnownValue(t) {
			return noValue(name, t, "It takes strings; STR() gives the text of a date or a number")
		}
	}
	return doubt{}
}

// diagnoseCast is silent about a text that fails, because a cast is the usual way to test one.
func diagnoseCast(name string, args []Term) doubt {
	if !isMoment(args[0]) {
		return doubt{}
	}
	return noValue(name, args[0], "Dates compare without a cast, and YEAR() gives a number for any of them")
}

func diagnoseNewTerm(name string, args []Term) doubt {
	advice := map[string]string{
		"IRI": `An IRI starts with a scheme and has no spaces, <>"{}|^\[], stray % or second #; ` +
			"ENCODE_FOR_URI() escapes a part of one",
		"STRLANG": `It takes a plain string and a language tag such as "pt-BR"`,
		"STRDT":   "It takes a plain string and the full IRI of a datatype",
	}
	culprit := args[len(args)-1]
	if !args[0].IsString() {
		culprit = args[0]
	}
	return noValue(name, culprit, advice[name])
}

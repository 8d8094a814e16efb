package sparksql

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// kind is what is known of a value before the statement runs. It decides how SQL holds the value.
type kind int

const (
	anyTerm  kind = iota // an encoded term
	resource             // an encoded IRI or blank node
	text                 // the text of a string, with or without a language
	boolean              // a BOOLEAN, for true or false
	integer              // a BIGINT, for an xsd:integer in its canonical spelling
)

// value is an expression or a column. It is NULL for an error and where it is unbound.
type value struct {
	kind kind
	sql  string
	// tag is the SQL for the language of a text, which gives "@" and the tag, or "". It is empty if there is never one.
	tag string

	// isConstant says that the value is always the term in constant, which may be the zero Term.
	isConstant bool
	constant   graph.Term

	// certain says that it is never NULL.
	certain bool
	// among, unless it is nil, has all the terms that a column can hold.
	among []graph.Term
}

// unbound is the value that is always NULL.
var unbound = value{sql: nullString, isConstant: true}

func booleanValue(sql string) value { return value{kind: boolean, sql: sql} }
func integerValue(sql string) value { return value{kind: integer, sql: sql} }
func plainValue(sql string) value   { return value{kind: text, sql: sql} }

// isLike reports whether SQL holds two values in the same way, in one expression each.
func (v value) isLike(other value) bool {
	return v.kind == other.kind && v.tag == "" && other.tag == ""
}

// constantValue returns the value of a term.
func (t *translator) constantValue(term graph.Term) value {
	if term.IsZero() {
		return unbound
	}
	term = t.respelled(term)
	v := value{isConstant: true, constant: term, certain: true, among: []graph.Term{term}}
	number, err := strconv.ParseInt(term.Value(), 10, 64)
	switch {
	case !term.IsLiteral():
		v.kind, v.sql = resource, t.termParameter(term)
	case term.IsString():
		v.kind, v.sql = text, t.parameter(term.Value())
	case term == eval.True || term == eval.False:
		v.kind, v.sql = boolean, sqlBoolean(term == eval.True)
	case err == nil && term == eval.Integer(number):
		v.kind, v.sql = integer, cast(t.parameter(term.Value()), "BIGINT")
	default:
		v.sql = t.termParameter(term)
	}
	return v
}

// term returns the SQL for v as an encoded term.
func (t *translator) term(v value) string {
	switch {
	case v.kind == anyTerm || v.kind == resource:
		return v.sql
	case v.isConstant:
		return t.termParameter(v.constant)
	case v.kind == boolean:
		return typedLiteral(cast(v.sql, "STRING"), vocab.XSDBoolean)
	case v.kind == integer:
		return typedLiteral(cast(v.sql, "STRING"), vocab.XSDInteger)
	case v.tag == "":
		return fmt.Sprintf(`concat('"', %s, '"')`, v.sql)
	}
	return fmt.Sprintf(`concat('"', %s, '"', %s)`, v.sql, v.tag)
}

// typedLiteral encodes a text with a datatype that this package names.
func typedLiteral(sql, datatype string) string {
	return fmt.Sprintf(`concat('"', %s, '"^^<%s>')`, sql, datatype)
}

// asTerm returns v as a value that may be any term.
func (t *translator) asTerm(v value) value {
	v.sql = t.term(v)
	v.kind = anyTerm
	v.tag = ""
	return v
}

// whole returns v in one expression, as a column holds it.
func (t *translator) whole(v value) value {
	if v.tag != "" {
		return t.asTerm(v)
	}
	return v
}

// alike returns values so that SQL holds all in the same way.
func (t *translator) alike(values ...value) []value {
	values = slices.Clone(values)
	if slices.ContainsFunc(values, func(v value) bool { return !v.isLike(values[0]) }) {
		for i, v := range values {
			values[i] = t.asTerm(v)
		}
	}
	return values
}

// sameTerm returns the test that two values are the same term.
func (t *translator) sameTerm(a, b value) string {
	pair := t.alike(a, b)
	return infix(pair[0].sql, "=", pair[1].sql)
}

// with is let for a value.
func (t *translator) with(v value, body func(value) string) string {
	if v.isConstant {
		return body(v)
	}
	v = t.whole(v)
	return t.let(v.sql, func(name string) string {
		v.sql = name
		return body(v)
	})
}

// withBoth is let for two values.
func (t *translator) withBoth(a, b value, body func(a, b value) string) string {
	return t.with(a, func(a value) string {
		return t.with(b, func(b value) string { return body(a, b) })
	})
}

// isError returns the test that v is NULL.
func (v value) isError() string {
	if v.isConstant || v.certain {
		return sqlBoolean(!v.certain)
	}
	return isNull(v.sql)
}

// asText returns v as a string with its language, which is an error for any other term.
func (t *translator) asText(v value) value {
	switch {
	case v.kind == text:
		return v
	case v.kind != anyTerm:
		return plainValue(nullString)
	}
	sql := t.with(v, func(v value) string { return choose(v.isText(), literalText(v.sql), nullString) })
	return value{kind: text, sql: sql, tag: annotation(v.sql)}
}

// watchedText is asText for an argument of which the engine warns if it is a number, a date or a boolean.
func (t *translator) watchedText(v value) value {
	result := t.asText(v)
	if v.kind == text {
		return result
	}
	result.sql = t.with(v, func(v value) string {
		var c cases
		c.give(v.isText(), literalText(v.sql))
		t.doubt(&c, t.is(v, usuals), v)
		return c.otherwise(nullString)
	})
	return result
}

// asPlain returns the SQL for the text of a string without a language, which is NULL for any other term.
func (t *translator) asPlain(v value) string {
	return t.with(v, func(v value) string { return choose(v.isString(), v.stringText(), nullString) })
}

// The functions from here on repeat their argument, which should come from let.

// annotation returns what follows the text of an encoded literal.
func annotation(term string) string { return fmt.Sprintf(`substring_index(%s, '"', -1)`, term) }

// literalText returns the text of an encoded literal.
func literalText(term string) string {
	return fmt.Sprintf("substr(%[1]s, 2, length(%[1]s) - length(%[2]s) - 2)", term, annotation(term))
}

// inner returns the text of an encoded IRI or plain string.
func inner(term string) string { return fmt.Sprintf("substr(%[1]s, 2, length(%[1]s) - 2)", term) }

// stringText returns the text of v where it is a string without a language.
func (v value) stringText() string {
	if v.kind == text {
		return v.sql
	}
	return inner(v.sql)
}

// test answers a question about the sort of term that v is, where v is no error. The answer may be known from the term
// or from the kind. Else it is a template in which %[1]s is the encoded term.
func (v value) test(ofTerm func(graph.Term) bool, template string, kinds ...kind) string {
	switch {
	case v.isConstant:
		return sqlBoolean(ofTerm(v.constant))
	case v.kind != anyTerm:
		return sqlBoolean(slices.Contains(kinds, v.kind))
	}
	return fmt.Sprintf(template, v.sql)
}

func (v value) isLiteral() string {
	return v.test(graph.Term.IsLiteral, `startswith(%[1]s, '"')`, text, boolean, integer)
}

// isString tests for a string without a language.
func (v value) isString() string { return v.test(graph.Term.IsString, `endswith(%[1]s, '"')`, text) }

// isText tests for a string with or without a language.
func (v value) isText() string {
	isText := func(term graph.Term) bool { return term.IsString() || term.Lang() != "" }
	return v.test(isText, `(startswith(%[1]s, '"') AND NOT endswith(%[1]s, '>'))`, text)
}

// isTyped tests for a literal that is no string.
func (v value) isTyped() string {
	isTyped := func(term graph.Term) bool { return term.IsLiteral() && !term.IsString() && term.Lang() == "" }
	return v.test(isTyped, `(startswith(%[1]s, '"') AND endswith(%[1]s, '>'))`, boolean, integer)
}

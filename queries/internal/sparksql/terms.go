package sparksql

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// This file has the functions that take terms apart and make new ones. It follows eval/functions.go.

// startsWith tests the first character of the encoded term, which tells IRIs, blank nodes and literals apart.
func (t *translator) startsWith(v value, first string) value {
	return booleanValue(fmt.Sprintf("startswith(%s, '%s')", t.term(v), first))
}

func (t *translator) isNumeric(v value) value {
	return booleanValue(t.with(v, func(v value) string {
		var c cases
		c.give(v.isError(), nullBoolean)
		t.guardUnusual(&c, v)
		return c.otherwise(t.is(v, numbers))
	}))
}

func (t *translator) str(v value) value {
	switch v.kind {
	case text:
		return plainValue(v.sql)
	case boolean, integer:
		return plainValue(v.lexical())
	case anyTerm, resource:
	}
	return plainValue(t.with(v, func(v value) string {
		var c cases
		c.give(t.startsWith(v, "<").sql, inner(v.sql))
		c.give(v.isLiteral(), literalText(v.sql))
		return c.otherwise(nullString)
	}))
}

func (t *translator) lang(v value) value {
	return plainValue(t.with(t.asTerm(v), func(v value) string {
		var c cases
		c.give(v.isText(), fmt.Sprintf("substr(%s, 2)", annotation(v.sql)))
		c.give(v.isLiteral(), "''")
		return c.otherwise(nullString)
	}))
}

func (t *translator) datatype(v value) value {
	return value{kind: resource, sql: t.with(t.asTerm(v), func(v value) string {
		var c cases
		c.give(v.isString(), t.termParameter(graph.IRI(vocab.XSDString)))
		c.give(v.isText(), t.termParameter(graph.IRI(vocab.RDFLangString)))
		c.give(and(v.isTyped(), call("contains", annotation(v.sql), t.parameter(`\`))), t.guard(unusualIRI))
		c.give(v.isTyped(), fmt.Sprintf("substr(%s, 3)", annotation(v.sql)))
		return c.otherwise(nullString)
	})}
}

const (
	unusualIRI = "an IRI that is relative or not valid"

	schemePattern = `\A[A-Za-z][A-Za-z0-9+.-]*:`
	iriCharacter  = `[^\x00-\x20\x7f-\x9f<>"{}|^\x60\\\[\]#]`
	// validIRIPattern matches IRIs that the engine takes, if their percent signs start escapes.
	validIRIPattern     = schemePattern + iriCharacter + `*(?:#` + iriCharacter + `*)?\z`
	strayPercentPattern = `%(?![0-9A-Fa-f]{2})`
)

func (t *translator) isValidIRI(sql string) string {
	return and(t.matches(sql, "is_iri", validIRIPattern), not(t.matches(sql, "has_stray_percent", strayPercentPattern)))
}

// iri leaves to a guard what the engine would resolve against the base, or look for in the data.
func (t *translator) iri(v value) value {
	return value{kind: resource, sql: t.with(v, func(v value) string {
		iri := v.stringText()
		isDoubtful := sqlTrue
		if t.eval.Base == "" {
			isDoubtful = t.matches(iri, "is_absolute", schemePattern)
		}
		var c cases
		c.give(v.isError(), nullString)
		c.give(and(v.isString(), t.isValidIRI(iri)), call("concat", "'<'", iri, "'>'"))
		c.when(and(v.isString(), isDoubtful), func() string { return t.guard(unusualIRI) })
		t.doubt(&c, v.isLiteral(), v)
		c.give(and(not(v.isLiteral()), t.startsWith(v, "<").sql), t.term(v))
		return c.otherwise(nullString)
	})}
}

// annotated returns STRLANG or STRDT with a constant tag or datatype.
func (t *translator) annotated(function string, v, note value) value {
	if !note.isConstant {
		t.decline(function + " with a second argument that varies")
		return unbound
	}
	// What the engine makes of the empty text shows whether the constant is valid, and what follows each text.
	sample := syntax.Apply(function, syntax.TermExpr(graph.String("")), syntax.TermExpr(note.constant))
	empty := expressionScope{translator: t}.fold(sample)
	if empty.IsZero() {
		return unbound
	}
	return value{sql: call("concat", `'"'`, t.asPlain(v), t.parameter(t.encoded(empty)[1:]))}
}

// digests are the templates of the hash functions.
var digests = map[string]string{
	"MD5": "md5(%s)", "SHA1": "sha1(%s)",
	"SHA256": "sha2(%s, 256)", "SHA384": "sha2(%s, 384)", "SHA512": "sha2(%s, 512)",
}

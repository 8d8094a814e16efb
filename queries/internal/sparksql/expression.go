package sparksql

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// maxDepth is the depth of the deepest expression. Spark's planner recurses over it many times.
const maxDepth = 40

// expressionScope translates the parts of one expression.
type expressionScope struct {
	*translator
	slots map[*syntax.Expr]int
	row   row
	depth int
	// expectsErrors is set within the arguments of a COALESCE but the last.
	expectsErrors bool
}

// over returns the scope of e in a row, which has a column for each of its EXISTS.
func (t *translator) over(e *algebra.Expr, r row) expressionScope {
	if _, err := t.eval.Compile(e.Syntax, e.Slots); err != nil {
		t.decline(err.Error()) // the engine reports it
	}
	return expressionScope{translator: t, slots: e.Slots, row: r}
}

// value returns the value of e.
func (s expressionScope) value(e *syntax.Expr) value {
	if s.isConstant(e) {
		return s.constantValue(s.fold(e))
	}
	if slot, ok := s.slots[e]; ok {
		return s.row.at(slot)
	}
	s.depth++
	if s.depth > maxDepth {
		s.decline("a very deep expression")
	}
	if s.declined != "" {
		return unbound
	}
	args := make([]value, len(e.Args))
	for i, arg := range e.Args {
		inner := s
		inner.expectsErrors = s.expectsErrors || e.Op == "COALESCE" && i < len(e.Args)-1
		args[i] = inner.value(arg)
	}
	s.watch(e)
	v := s.apply(e, args)
	v.sql, v.tag = s.limitLength(v.sql), s.limitLength(v.tag)
	return v
}

// watch makes e the expression that the next doubts are about.
func (s expressionScope) watch(e *syntax.Expr) {
	s.watched = e
	if s.expectsErrors {
		s.watched = nil
	}
}

// holds returns SQL that is true just where e is. Elsewhere it may be false or NULL, which often makes it simpler.
func (s expressionScope) holds(e *syntax.Expr) string {
	if s.isConstant(e) {
		return sqlBoolean(s.truth(s.value(e)) == sqlTrue)
	}
	switch e.Op {
	case "&&":
		return and(mapSlice(e.Args, s.holds)...)
	case "||":
		return or(mapSlice(e.Args, s.holds)...)
	case "=":
		args := mapSlice(e.Args, s.value)
		s.watch(e)
		return s.equalHolds(args[0], args[1])
	case syntax.OpIn:
		args := mapSlice(e.Args, s.value)
		s.watch(e)
		return s.isIn(args[0], args[1:], true)
	}
	return s.truth(s.value(e))
}

// isConstant reports whether an expression is the same in every row.
func (s expressionScope) isConstant(root *syntax.Expr) bool {
	isConstant := true
	root.Walk(func(e *syntax.Expr) bool {
		slot, hasSlot := s.slots[e]
		if eval.IsVolatile(e) || e.Op == syntax.OpExists || hasSlot && !s.row.isConstant(slot) {
			isConstant = false
		}
		return isConstant && !hasSlot
	})
	return isConstant
}

// fold has the engine evaluate a constant expression.
func (s expressionScope) fold(root *syntax.Expr) graph.Term {
	evaluate, err := s.eval.Compile(root, s.slots)
	if err != nil {
		return graph.Term{} // over has declined
	}
	return evaluate(s.row)
}

func (s expressionScope) apply(e *syntax.Expr, args []value) value {
	switch e.Op {
	case "BOUND":
		return value{kind: boolean, sql: not(args[0].isError()), certain: true}
	case "!":
		return booleanValue(not(s.truth(args[0])))
	case "&&":
		return booleanValue(and(mapSlice(args, s.truth)...))
	case "||":
		return booleanValue(or(mapSlice(args, s.truth)...))
	case "IF":
		return s.ifThenElse(s.truth(args[0]), args[1], args[2])
	case "COALESCE":
		return s.coalesce(args)
	case syntax.OpIn:
		return booleanValue(s.isIn(args[0], args[1:], false))
	case syntax.OpCall:
		return s.castTo(e.Node.Term, args[0])
	case "LANGMATCHES":
		if e.Args[0].Op == "LANG" {
			return s.langMatches(args[0], args[1])
		}
	case "LCASE":
		if e.Args[0].Op == "LANG" {
			return plainValue(call("lower", s.asPlain(args[0]))) // a tag is ASCII, and needs no guard
		}
	}
	return s.function(e.Op, args)
}

func (t *translator) ifThenElse(condition string, then, otherwise value) value {
	results := t.alike(then, otherwise)
	return value{kind: results[0].kind, sql: t.let(condition, func(name string) string {
		const template = "CASE WHEN %[1]s THEN %[2]s WHEN NOT %[1]s THEN %[3]s END"
		return fmt.Sprintf(template, name, results[0].sql, results[1].sql)
	})}
}

func (t *translator) coalesce(args []value) value {
	args = t.alike(args...)
	return value{
		kind:    args[0].kind,
		sql:     call("coalesce", mapSlice(args, func(v value) string { return v.sql })...),
		certain: slices.ContainsFunc(args, func(v value) bool { return v.certain }),
	}
}

// function returns an operator or a built-in that fails if any of its arguments does.
func (t *translator) function(name string, args []value) value {
	switch name {
	case "CONCAT":
		return t.concat(args)
	case "SUBSTR":
		return t.substring(args)
	case "REGEX":
		return t.regex(args)
	case "REPLACE":
		return t.replace(args)
	}
	var (
		result value
		known  bool
	)
	switch len(args) {
	case 1:
		result, known = t.unary(name, args[0])
	case 2:
		result, known = t.binary(name, args[0], args[1])
	}
	if !known {
		t.decline(name)
		return unbound
	}
	return result
}

func (t *translator) unary(name string, v value) (result value, known bool) {
	if f, ok := numericFunctions[name]; ok {
		return t.numeric(f, v), true
	}
	if part, ok := dateParts[name]; ok {
		return t.partOfDate(part, v), true
	}
	if template, ok := digests[name]; ok {
		return plainValue(fmt.Sprintf(template, t.asPlain(v))), true
	}
	switch name {
	case "ISIRI":
		return t.startsWith(v, "<"), true
	case "ISBLANK":
		return t.startsWith(v, "_"), true
	case "ISLITERAL":
		return t.startsWith(v, `"`), true
	case "ISNUMERIC":
		return t.isNumeric(v), true
	case "STR":
		return t.str(v), true
	case "LANG":
		return t.lang(v), true
	case "DATATYPE":
		return t.datatype(v), true
	case "IRI":
		return t.iri(v), true
	case "STRLEN":
		return integerValue(cast(call("length", t.watchedText(v).sql), "BIGINT")), true
	case "UCASE":
		return t.recased("upper", v), true
	case "LCASE":
		return t.recased("lower", v), true
	case "ENCODE_FOR_URI":
		return t.encodeForURI(v), true
	}
	return unbound, false
}

func (t *translator) binary(name string, a, b value) (result value, known bool) {
	switch name {
	case "=":
		return booleanValue(t.equal(a, b)), true
	case "!=":
		return booleanValue(not(t.equal(a, b))), true
	case "<", "<=", ">", ">=":
		return booleanValue(t.ordered(a, name, b)), true
	case "SAMETERM":
		return booleanValue(t.sameTerm(a, b)), true
	case "+", "-", "*":
		return t.arithmetic(a, name, b), true
	case "STRSTARTS":
		return t.search("startswith", a, b), true
	case "STRENDS":
		return t.search("endswith", a, b), true
	case "CONTAINS":
		return t.search("contains", a, b), true
	case "STRBEFORE", "STRAFTER":
		return t.cut(name == "STRBEFORE", a, b), true
	case "STRLANG", "STRDT":
		return t.annotated(name, a, b), true
	}
	return unbound, false
}

func mapSlice[T, U any](in []T, f func(T) U) []U {
	out := make([]U, len(in))
	for i, item := range in {
		out[i] = f(item)
	}
	return out
}

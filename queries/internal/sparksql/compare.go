package sparksql

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// This file follows eval/compare.go.

// compareUsual adds the arms for two numbers and for two booleans.
func (t *translator) compareUsual(c *cases, a value, operator string, b value) {
	c.give(t.both(a, b, exacts), infix(a.number(exactType), operator, b.number(exactType)))
	c.give(t.both(a, b, numbers), infix(a.number("DOUBLE"), operator, b.number("DOUBLE")))
	c.give(t.both(a, b, booleans), infix(a.truthOfBoolean(), operator, b.truthOfBoolean()))
}

// equal returns the operator =.
func (t *translator) equal(a, b value) string {
	if a.kind == resource || b.kind == resource || a.kind == b.kind && a.kind != anyTerm {
		return t.sameTerm(a, b)
	}
	return t.withBoth(a, b, func(a, b value) string {
		var c cases
		c.give(or(a.isError(), b.isError()), nullBoolean)
		t.compareUsual(&c, a, "=", b)
		t.doubt(&c, t.looksAlike(a, b), a, b)
		c.give(t.both(a, b, moments), and(infix(a.shape(), "=", b.shape()), infix(a.start(), "=", b.start())))
		mayHaveValue := func(v value) string { return or(v.isString(), v.isTyped()) }
		c.give(not(and(mayHaveValue(a), mayHaveValue(b))), t.sameTerm(a, b))
		t.guardUnusual(&c, a, b)
		c.give(t.sameTerm(a, b), sqlTrue)
		hasValue := func(v value) string { return or(v.isString(), t.is(v, usuals)) }
		c.give(and(hasValue(a), hasValue(b)), sqlFalse)
		return c.otherwise(nullBoolean)
	})
}

// looksAlike returns the test that two literals of different datatypes may have been meant to be equal: they have the
// same text, or one is a date that starts with the other.
func (t *translator) looksAlike(a, b value) string {
	textOf := func(v value) string { return literalText(t.term(v)) }
	isMeantFor := func(v, other value) string {
		hasSameText := and(v.isString(), t.is(other, usuals), infix(textOf(v), "=", textOf(other)))
		startsDate := and(t.is(other, moments), or(v.isString(), t.is(v, usuals)),
			infix(call("length", textOf(v)), ">=", yearShape), call("startswith", textOf(other), textOf(v)))
		return or(hasSameText, startsDate)
	}
	return and(infix(annotation(t.term(a)), "<>", annotation(t.term(b))), or(isMeantFor(a, b), isMeantFor(b, a)))
}

// equalsOnlyItself reports whether nothing but the same term is equal to v.
func (v value) equalsOnlyItself() bool {
	return v.kind == resource || v.kind == text || v.constant.Lang() != ""
}

// equalHolds is equal for a condition, to which false and an error are the same. It has the form a = b wherever it
// can, because Spark makes the keys of joins and the filters of scans only of that.
func (t *translator) equalHolds(a, b value) string {
	switch {
	case a.equalsOnlyItself() || b.equalsOnlyItself():
		return t.sameTerm(a, b)
	case a.isConstant || b.isConstant || a.isLike(b) && a.kind != anyTerm:
		return t.equal(a, b)
	}
	return and(infix(t.equalityKey(a), "=", t.equalityKey(b)), t.equal(a, b))
}

// equalityKey returns a string that is the same for equal values.
func (t *translator) equalityKey(v value) string {
	return t.with(v, func(v value) string {
		var c cases
		c.give(t.is(v, numbers), cast(infix(v.number("DOUBLE"), "+", "0D"), "STRING")) // the sum makes 0 of -0
		c.give(t.is(v, moments), cast(v.start(), "STRING"))
		c.give(t.is(v, booleans), cast(v.truthOfBoolean(), "STRING"))
		t.guardUnusual(&c, v)
		return c.otherwise(t.term(v))
	})
}

// isIn returns IN. If onlyHolds is set, it may give false for an error and an error for false.
func (t *translator) isIn(left value, members []value, onlyHolds bool) string {
	var (
		terms  []graph.Term // the members that are equal only to themselves
		others []value
	)
	hasString := false
	for _, m := range members {
		isListed := m.isConstant && m.equalsOnlyItself()
		if isListed {
			terms = append(terms, m.constant)
		}
		// One string stands for all in making an error of a literal that has no value.
		if !isListed || m.constant.IsString() && !onlyHolds && !hasString {
			others = append(others, m)
		}
		hasString = hasString || m.constant.IsString()
	}
	if len(others) == 0 {
		return t.isAmong(t.term(left), terms)
	}
	return t.with(left, func(left value) string {
		tests := []string{t.isAmong(t.term(left), terms)}
		for _, m := range others {
			tests = append(tests, t.equal(left, m))
		}
		return or(tests...)
	})
}

// ordered returns <, <=, > or >=.
func (t *translator) ordered(a value, operator string, b value) string {
	if a.isLike(b) && a.kind != anyTerm && a.kind != resource {
		return infix(a.sql, operator, b.sql)
	}
	return t.withBoth(a, b, func(a, b value) string {
		var c cases
		c.give(and(a.isString(), b.isString()), infix(a.stringText(), operator, b.stringText()))
		t.compareUsual(&c, a, operator, b)
		c.when(t.both(a, b, moments), func() string {
			var undecided cases
			t.doubt(&undecided, sqlTrue, a, b)
			return call("coalesce", orderedMoments(a, operator, b), undecided.otherwise(nullBoolean))
		})
		t.guardUnusualPair(&c, a, b)
		t.doubt(&c, and(a.isLiteral(), b.isLiteral()), a, b)
		return c.otherwise(nullBoolean)
	})
}

// orderedMoments orders two dates. If their shapes differ, the coarser stands for any moment in it, and the result is
// an error unless it is the same for all of those.
func orderedMoments(a value, operator string, b value) string {
	mirrored := map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<="}
	var c cases
	c.give(infix(a.shape(), "<", b.shape()), orderedCoarseAndFine(a, operator, b))
	c.give(infix(a.shape(), ">", b.shape()), orderedCoarseAndFine(b, mirrored[operator], a))
	return c.otherwise(infix(a.start(), operator, b.start()))
}

func orderedCoarseAndFine(coarse value, operator string, fine value) string {
	// The coarse date has no zone, so beside a time with one it may lie 14 hours earlier or later.
	slack := fmt.Sprintf("make_dt_interval(0, 14 * %s)", cast(fine.hasZone(), "INT"))
	start, end := infix(coarse.start(), "-", slack), infix(coarse.end(), "+", slack)
	var surely, surelyNot string
	switch operator {
	case "<", ">=":
		surely, surelyNot = infix(end, "<=", fine.start()), infix(start, ">=", fine.start())
	default:
		surely, surelyNot = infix(end, "<=", fine.end()), infix(start, ">", fine.start())
	}
	holds := operator == "<" || operator == "<="
	var c cases
	c.give(surely, sqlBoolean(holds))
	c.give(surelyNot, sqlBoolean(!holds))
	return c.otherwise(nullBoolean)
}

// truth returns the effective boolean value.
func (t *translator) truth(v value) string {
	switch {
	case v.isConstant && !eval.Truth(v.constant).IsZero():
		return sqlBoolean(eval.Truth(v.constant) == eval.True)
	case v.isConstant || v.kind == resource:
		return nullBoolean
	case v.kind == boolean:
		return v.sql
	case v.kind == text:
		return infix(v.sql, "<>", "''")
	case v.kind == integer:
		return infix(v.sql, "<>", "0")
	}
	return t.with(v, func(v value) string {
		var c cases
		c.give(v.isText(), infix(literalText(v.sql), "<>", "''"))
		c.give(t.is(v, booleans), v.truthOfBoolean())
		c.give(t.is(v, numbers), infix(v.number("DOUBLE"), "<>", "0"))
		t.guardUnusual(&c, v)
		c.give(t.is(v, testables), sqlFalse)
		return c.otherwise(nullBoolean)
	})
}

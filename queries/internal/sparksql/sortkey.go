package sparksql

import (
	"cmp"
	"fmt"
)

// The order of the sorts of term, as in eval/sortkey.go.
const (
	rankBlank = iota
	rankIRI
	rankBoolean
	rankNumber
	rankMoment
	rankText
)

// sortKey returns SQL that sorts as v does in ORDER BY. It is NULL, which comes first, where v is unbound.
func (t *translator) sortKey(v value) string {
	return t.with(v, func(v value) string {
		isIRI := fmt.Sprintf("startswith(%s, '<')", v.sql)
		switch v.kind {
		case text, boolean, integer:
			return v.sql
		case resource:
			return choose(isIRI, call("concat", "'2'", inner(v.sql)), call("concat", "'1'", v.sql))
		case anyTerm:
		}
		var c cases
		c.give(v.isError(), "NULL")
		c.give(isIRI, keyFields{rank: rankIRI, text: inner(v.sql)}.sql())
		c.give(not(v.isLiteral()), keyFields{rank: rankBlank, text: v.sql}.sql())
		c.give(v.isString(), keyFields{rank: rankText, text: inner(v.sql)}.sql())
		language := fmt.Sprintf("concat(lower(substr(%s, 2)), ' ')", annotation(v.sql))
		c.give(v.isText(), keyFields{rank: rankText, text: literalText(v.sql), note: language}.sql())
		// Numbers sort by the nearest double, and then by how far they are from that.
		rest := infix(v.number(exactType), "-", tryCast(v.number("DOUBLE"), exactType))
		c.give(t.is(v, exacts), keyFields{rank: rankNumber, rough: v.number("DOUBLE"), exact: rest}.sql())
		c.give(t.is(v, numbers), keyFields{rank: rankNumber, rough: v.number("DOUBLE")}.sql())
		shape := fmt.Sprintf("lpad(%s, 2, '0')", cast(v.shape(), "STRING"))
		c.give(t.is(v, moments), keyFields{rank: rankMoment, exact: call("unix_micros", v.start()), note: shape}.sql())
		c.give(t.is(v, booleans), keyFields{rank: rankBoolean, text: cast(v.truthOfBoolean(), "STRING")}.sql())
		t.guardUnusual(&c, v)
		datatype := fmt.Sprintf("concat(' ', %s)", datatypeText(v.sql))
		return c.otherwise(keyFields{rank: rankText, text: literalText(v.sql), note: datatype}.sql())
	})
}

// keyFields are the parts of the key of any term, the most significant first. Those that are empty do not matter.
type keyFields struct {
	rank                     int
	rough, exact, text, note string
}

func (k keyFields) sql() string {
	return fmt.Sprintf("named_struct('rank', %d, 'rough', %s, 'exact', %s, 'text', %s, 'note', %s)",
		k.rank, cmp.Or(k.rough, "0D"), cast(cmp.Or(k.exact, "0"), exactType),
		cmp.Or(k.text, "''"), cmp.Or(k.note, "''"))
}

// datatypeText returns the datatype of an encoded typed literal, without its brackets.
func datatypeText(term string) string {
	return fmt.Sprintf("substr(%[1]s, 4, length(%[1]s) - 4)", annotation(term))
}

package sparksql

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// This file has the patterns that have no others in them.

// The positions of a quad.
const (
	subject = iota
	predicate
	object
	inGraph
)

var quadColumns = [4]string{"s", "p", "o", "g"}

// quad returns the matches of a pattern. DISTINCT makes a quad count once however many parts of the table hold it, and
// a triple once however many graphs of the default graph do.
func (t *translator) quad(n *algebra.Quad, s scope) relation {
	values, from := t.scan(n, s)
	return t.selectDistinct(values, from)
}

// scan returns the FROM and WHERE for the quads that match a pattern, and the values that they give its slots.
func (t *translator) scan(n *algebra.Quad, s scope) (values row, from string) {
	if n.Places[predicate].Term == graph.IRI(words.Matches) {
		t.decline("stemma:matches")
	}
	values = row{}
	conditions := []string{t.graphCondition(n.Places[inGraph])}
	for position, place := range n.Places {
		column := value{kind: resource, sql: quadColumns[position], certain: true, among: s.wanted[place.Slot]}
		if position == object {
			column.kind = anyTerm
		}
		earlier, isRepeated := values[place.Slot]
		switch {
		case isRepeated:
			conditions = append(conditions, infix(column.sql, "=", earlier.sql))
		case place.IsVar():
			values[place.Slot] = column
		case position != inGraph:
			column.among = []graph.Term{place.Term}
		}
		if column.among != nil && position == predicate {
			conditions = append(conditions, t.inPartitionsOf(column.among))
		}
		if column.among != nil {
			conditions = append(conditions, t.isAmong(column.sql, column.among))
		}
	}
	t.graphSlots = t.graphSlots.With(n.Places[inGraph].Slot)
	return values, t.fromQuads(conditions...)
}

func (t *translator) fromQuads(conditions ...string) string {
	condition := and(conditions...)
	if condition == sqlTrue {
		return "FROM " + t.quads
	}
	return "FROM " + t.quads + " WHERE " + condition
}

// graphCondition returns the test that a quad is in one of the graphs that a place can stand for.
func (t *translator) graphCondition(place algebra.Place) string {
	switch {
	case place.IsVar() && t.dataset != nil:
		return t.isAmong("g", t.dataset.Named)
	case place.IsVar():
		return "g IS NOT NULL"
	case !place.Term.IsZero() && t.dataset != nil && !slices.Contains(t.dataset.Named, place.Term):
		return sqlFalse
	case !place.Term.IsZero():
		return t.isAmong("g", []graph.Term{place.Term})
	case t.dataset != nil:
		return t.isAmong("g", t.dataset.Default)
	case !t.withGraph.IsZero():
		return t.isAmong("g", []graph.Term{t.withGraph})
	case t.strict:
		return "g IS NULL"
	}
	return sqlTrue
}

// inPartitionsOf returns the test by which Spark skips the folders that have none of some predicates.
func (t *translator) inPartitionsOf(predicates []graph.Term) string {
	keys := []string{quadtable.SharedKey}
	for _, p := range predicates {
		if p.IsIRI() {
			keys = append(keys, quadtable.Key(p))
		}
	}
	return t.isAmongStrings("predicate", keys)
}

// isAmong returns the test that an encoded term is one of some.
func (t *translator) isAmong(sql string, terms []graph.Term) string {
	return t.isAmongStrings(sql, mapSlice(terms, t.encoded))
}

// maxListed is the most values that get a parameter each. Only for such a list can Spark skip parts of a file.
const maxListed = 200

func (t *translator) isAmongStrings(sql string, values []string) string {
	// A subquery may stand in the WHERE of a scan, but not in every expression.
	if len(values) > maxListed && slices.Contains(quadColumns[:], sql) {
		rows := slices.Collect(slices.Chunk(values, 1))
		return infix(sql, "IN", "(SELECT cells[0] FROM "+t.sentRows(rows)+")")
	}
	values = slices.Compact(slices.Sorted(slices.Values(values)))
	switch len(values) {
	case 0:
		return sqlFalse
	case 1:
		return infix(sql, "=", t.parameter(values[0]))
	}
	return infix(sql, "IN", "("+list(mapSlice(values, t.parameter))+")")
}

// graphs returns the named graphs that a place can stand for.
func (t *translator) graphs(place algebra.Place) relation {
	switch {
	case t.dataset != nil && place.IsVar():
		names := slices.Collect(slices.Chunk(t.distinctTerms(t.dataset.Named), 1))
		return t.table(algebra.NewTable([]int{place.Slot}, names))
	case t.dataset != nil:
		return t.where(t.unit(), sqlBoolean(slices.Contains(t.dataset.Named, place.Term)))
	case place.IsVar():
		name := value{kind: resource, sql: "g", certain: true}
		return t.selectDistinct(row{place.Slot: name}, t.fromQuads(t.graphCondition(place)))
	}
	return t.selectRow(nil, nil, t.fromQuads(t.graphCondition(place))+" LIMIT 1")
}

// table returns the rows of a VALUES block.
func (t *translator) table(n *algebra.Table) relation {
	if len(n.Rows) == 1 {
		return t.selectRow(t.onlyRow(n), nil, "")
	}
	values := row{}
	cells := make([][]string, len(n.Rows))
	for i, terms := range n.Rows {
		cells[i] = mapSlice(terms, t.encoded)
	}
	for i, slot := range n.Slots {
		terms := mapSlice(n.Rows, func(terms []graph.Term) graph.Term { return terms[i] })
		v := value{kind: resource, sql: fmt.Sprintf("nullif(cells[%d], '')", i)}
		if n.Certain.Has(slot) {
			v = value{kind: resource, sql: fmt.Sprintf("cells[%d]", i), certain: true, among: t.distinctTerms(terms)}
		}
		if slices.ContainsFunc(terms, graph.Term.IsLiteral) {
			v.kind = anyTerm
		}
		values[slot] = v
	}
	return t.selectRow(values, nil, "FROM "+t.sentRows(cells))
}

// onlyRow returns the constants of a table that has one row.
func (t *translator) onlyRow(n *algebra.Table) row {
	values := row{}
	for i, slot := range n.Slots {
		values[slot] = t.constantValue(n.Rows[0][i])
	}
	maps.DeleteFunc(values, func(_ int, v value) bool { return !v.certain })
	return values
}

// distinctTerms returns each of some terms once, as the table spells it. The result is never nil.
func (t *translator) distinctTerms(terms []graph.Term) []graph.Term {
	distinct := []graph.Term{}
	seen := map[graph.Term]bool{}
	for _, term := range terms {
		term = t.respelled(term)
		if !seen[term] {
			seen[term] = true
			distinct = append(distinct, term)
		}
	}
	return distinct
}

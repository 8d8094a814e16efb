package sparksql

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// grouping translates one GROUP BY, in three steps of SQL: values for each row, the aggregates of SQL over those, and
// the results that are made of them. It follows eval/aggregate.go.
type grouping struct {
	*translator
	input relation
	keys  []string // columns of input

	perRow, perGroup []string // items of a SELECT
}

func (t *translator) group(n *algebra.Group, s scope) relation {
	keys := algebra.SetOf(n.Keys...).With(s.graph)
	s.wanted = maps.Clone(s.wanted)
	maps.DeleteFunc(s.wanted, func(slot int, _ []graph.Term) bool { return !keys.Has(slot) })
	g := &grouping{translator: t, input: t.pattern(n.Node, s)}
	results := g.input.columns.only(keys)
	g.keys = mapSlice(results.slots(), columnName)
	for _, a := range n.Aggregates {
		results[a.Slot] = g.aggregate(a)
	}

	rows := g.input
	if g.perRow != nil {
		rows.sql = "SELECT *, " + list(g.perRow) + "\n" + rows.from()
	}
	items := slices.Concat(g.keys, g.perGroup)
	if g.perGroup == nil {
		items = append(items, "count(1) AS size")
	}
	groups := relation{sql: "SELECT " + list(items) + "\n" + rows.from()}
	switch {
	case len(n.Keys) == 0 && s.graph != algebra.NoSlot:
		t.decline("an aggregate without GROUP BY under GRAPH ?g") // a graph without solutions has a group too
	case len(g.keys) > 0:
		groups.sql += "\nGROUP BY " + list(g.keys)
	case len(n.Keys) > 0:
		groups.sql += "\nHAVING count(1) > 0" // the keys are never bound, and without rows there is no group
	}
	return t.selectRow(results, nil, groups.from())
}

// forEachRow returns a column that has a value for each row.
func (g *grouping) forEachRow(sql string) string {
	name := g.newName("r")
	g.perRow = append(g.perRow, sql+" AS "+name)
	return name
}

// forEachGroup returns a column that has an aggregate of SQL.
func (g *grouping) forEachGroup(sql string) string {
	name := g.newName("a")
	g.perGroup = append(g.perGroup, sql+" AS "+name)
	return name
}

// number returns a column that counts the rows of each group that also agree in some columns, in their order.
func (g *grouping) number(columns ...string) (number string) {
	g.input, number = g.numbered(g.input, slices.Concat(g.keys, columns))
	return number
}

func (g *grouping) aggregate(a algebra.Aggregate) value {
	if len(a.Syntax.Args) == 0 {
		return g.countSolutions(a)
	}
	v := g.input.columns.at(a.Args[0])
	switch a.Syntax.Op {
	case "COUNT":
		if a.Syntax.Distinct {
			return g.count("count(DISTINCT " + v.sql + ")")
		}
		return g.count(call("count", v.sql))
	case "SAMPLE":
		if g.input.order != nil {
			return value{kind: v.kind, sql: g.forEachGroup(call("min_by", v.sql, g.numberWhere(not(v.isError()))))}
		}
		return value{kind: v.kind, sql: g.forEachGroup(call("min", v.sql))}
	case "MIN":
		return g.extreme("min", v)
	case "MAX":
		return g.extreme("max", v)
	case "SUM":
		g.watched = a.Syntax
		return g.sum(v, g.counted(a, v))
	case "GROUP_CONCAT":
		return g.groupConcat(v, g.counted(a, v), a.Syntax.Separator)
	}
	g.decline(a.Syntax.Op)
	return unbound
}

// numberWhere returns the position of each row in its group, or NULL unless a condition holds.
func (g *grouping) numberWhere(condition string) string {
	return choose(condition, g.number(), "CAST(NULL AS INT)")
}

// counted returns the test that a row counts. An unbound variable does not, but the error of an expression does.
func (g *grouping) counted(a algebra.Aggregate, v value) string {
	condition := sqlTrue
	if !a.Strict {
		condition = not(v.isError())
	}
	if a.Syntax.Distinct {
		return and(condition, infix(g.number(v.sql), "=", "1"))
	}
	return condition
}

// ofCounted returns a column that has an aggregate of the rows that count.
func (g *grouping) ofCounted(aggregate, counted string) string {
	if counted == sqlTrue {
		return g.forEachGroup(aggregate)
	}
	return g.forEachGroup(aggregate + " FILTER (WHERE " + counted + ")")
}

func (g *grouping) count(sql string) value {
	return value{kind: integer, sql: g.forEachGroup(sql), certain: true}
}

func (g *grouping) countSolutions(a algebra.Aggregate) value {
	if !a.Syntax.Distinct {
		return g.count("count(1)")
	}
	// Unlike a list of columns, a struct counts even if it has a NULL.
	fields := append(g.input.columns.only(algebra.SetOf(a.Args...)).sqls(), "1")
	return g.count("count(DISTINCT " + call("struct", fields...) + ")")
}

// extreme returns MIN or MAX, which follow the order of ORDER BY.
func (g *grouping) extreme(function string, v value) value {
	if v.isConstant || v.kind != anyTerm && v.kind != resource {
		return value{kind: v.kind, sql: g.forEachGroup(call(function, v.sql))}
	}
	key := g.forEachRow(g.sortKey(v))
	if v.kind == resource {
		return value{kind: resource, sql: g.forEachGroup(call(function+"_by", v.sql, key))}
	}
	// Terms such as 1 and 1.0 have the same key. If the choice is between those, opposite ways to break the tie differ.
	chosen := func(tieBreaker string) string {
		ranked := call("named_struct", "'key'", key, "'tie'", tieBreaker, "'term'", v.sql)
		return g.ofCounted(call(function, ranked), not(v.isError())) + ".term"
	}
	one, other := chosen(call("xxhash64", v.sql)), chosen("~"+call("xxhash64", v.sql))
	return value{sql: choose(infix(one, "<>", other), g.guard("two spellings of the least or greatest value"), one)}
}

// What a value makes of a sum. The last that a group has decides.
const (
	addsInteger = "0"
	addsDecimal = "1"
	addsError   = "2"
	addsInexact = "3"
)

func (g *grouping) sum(v value, counted string) value {
	var effect cases
	effect.give(v.isError(), addsError)
	effect.give(g.is(v, integers), addsInteger)
	effect.give(g.is(v, exacts), addsDecimal)
	effect.give(or(g.is(v, numbers), g.isUnusual(v)), addsInexact)
	g.doubt(&effect, v.isLiteral(), v)
	worst := g.ofCounted(call("max", effect.otherwise(addsError)), counted)
	total := g.ofCounted(call("try_sum", v.number(exactType)), counted)

	var c cases
	c.give(infix(worst, "=", addsError), nullString)
	c.give(infix(worst, "=", addsInexact), g.guard("a double, a duration or an unusual number in a sum"))
	c.give(isNull(worst), integerLiteral("0"))
	c.give(isNull(total), g.guard(largeResult))
	c.give(infix(worst, "=", addsInteger), integerLiteral(total))
	return value{sql: c.otherwise(decimalLiteral(total))}
}

// groupConcat joins the texts in the order of a sorted subquery, and else in their own, so that it is always the same.
func (g *grouping) groupConcat(v value, counted, separator string) value {
	text := g.forEachRow(g.str(v).sql)
	position := "0"
	if g.input.order != nil {
		position = g.number()
	}
	items := g.ofCounted(fmt.Sprintf("collect_list(named_struct('position', %s, 'text', %s))", position, text), counted)
	failed := g.ofCounted(call("bool_or", isNull(text)), counted)
	joined := call("array_join", call("sort_array", items)+".text", g.parameter(separator))
	return plainValue(choose(failed, nullString, joined))
}

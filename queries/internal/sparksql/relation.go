package sparksql

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// relation is the solutions of a pattern.
type relation struct {
	sql string
	// columns has a value for each slot that a solution may bind. Its SQL reads the column.
	columns row
	// order are further columns, by which an ORDER BY has sorted the rows. SQL keeps no order from one step to the
	// next, so they are passed on to whatever shows the order: the result, a LIMIT or a GROUP_CONCAT.
	order []sortColumn
}

type sortColumn struct {
	sql        string
	descending bool
}

var sortColumnName = regexp.MustCompile(`^k\d+$`)

// row has the values of slots. A slot that it lacks is unbound. It is the eval.Row of its constants.
type row map[int]value

// at returns the value of a slot.
func (r row) at(slot int) value {
	if v, ok := r[slot]; ok {
		return v
	}
	return unbound
}

// isConstant reports whether a slot is the same in all solutions.
func (r row) isConstant(slot int) bool {
	v, ok := r[slot]
	return !ok || v.certain && len(v.among) == 1
}

// Term implements eval.Row.
func (r row) Term(slot int) graph.Term {
	if !r.Bound(slot) {
		return graph.Term{}
	}
	return r[slot].among[0]
}

// Bound implements eval.Row.
func (r row) Bound(slot int) bool { return len(r[slot].among) > 0 }

func (r row) slots() algebra.Set { return slices.Sorted(maps.Keys(r)) }

// certain returns the slots that all solutions bind.
func (r row) certain() algebra.Set {
	return slices.DeleteFunc(r.slots(), func(slot int) bool { return !r[slot].certain })
}

// only returns the part of r for some slots.
func (r row) only(slots algebra.Set) row {
	part := maps.Clone(r)
	maps.DeleteFunc(part, func(slot int, _ value) bool { return !slots.Has(slot) })
	return part
}

// sqls returns the SQL of its values, in the order of their slots.
func (r row) sqls() []string {
	return mapSlice(r.slots(), func(slot int) string { return r[slot].sql })
}

// in returns the columns of a relation that has a name in a join.
func (r row) in(name string) row {
	named := row{}
	for slot, v := range r {
		v.sql = strings.Replace(v.sql, columnName(slot), name+"."+columnName(slot), 1)
		named[slot] = v
	}
	return named
}

func columnName(slot int) string { return "v" + strconv.Itoa(slot) }

// from returns the FROM clause that reads r.
func (r relation) from() string { return "FROM " + subquery(r.sql) }

// fromWhere is from with a condition.
func (r relation) fromWhere(condition string) string {
	if condition == sqlTrue {
		return r.from()
	}
	return r.from() + "\nWHERE " + condition
}

// selectRow returns the relation SELECT values. rest starts with its FROM. The SQL of order is read like the values.
func (t *translator) selectRow(values row, order []sortColumn, rest string) relation {
	return t.project("SELECT ", values, order, rest)
}

// selectDistinct is selectRow with DISTINCT.
func (t *translator) selectDistinct(values row, rest string) relation {
	return t.project("SELECT DISTINCT ", values, nil, rest)
}

func (t *translator) project(keyword string, values row, order []sortColumn, rest string) relation {
	r := relation{columns: row{}}
	var items []string
	for _, slot := range values.slots() {
		v := t.whole(values[slot])
		items = append(items, renamed(v.sql, columnName(slot)))
		column := value{kind: v.kind, sql: columnName(slot), certain: v.certain, among: v.among}
		// Spark puts the expression of a column back into each place where a filter reads it. The brackets make let
		// treat such a column as the expression that it is.
		if !plainName.MatchString(v.sql) {
			column.sql = "(" + column.sql + ")"
		}
		r.columns[slot] = column
	}
	for _, key := range order {
		name := key.sql
		if !sortColumnName.MatchString(name) {
			name = t.newName("k")
		}
		items = append(items, renamed(key.sql, name))
		r.order = append(r.order, sortColumn{name, key.descending})
	}
	if items == nil {
		items = []string{"1 AS one"} // SQL has no rows without columns
	}
	r.sql = t.limitLength(strings.TrimSpace(keyword + list(items) + "\n" + rest))
	return r
}

func renamed(sql, name string) string {
	if sql == name || sql == "("+name+")" {
		return name
	}
	return sql + " AS " + name
}

// where returns the rows of r for which a condition is true.
func (t *translator) where(r relation, condition string) relation {
	if condition == sqlTrue {
		return r
	}
	return t.selectRow(r.columns, r.order, r.fromWhere(condition))
}

// sortList returns what follows ORDER BY. Spark puts NULL first and, in descending order, last, as SPARQL does.
func sortList(order []sortColumn) string {
	return list(mapSlice(order, func(key sortColumn) string {
		if key.descending {
			return key.sql + " DESC"
		}
		return key.sql
	}))
}

// totalOrder returns the order of r with its ties broken. Spark may compute a relation twice, as when it loses a
// worker, and must then choose the same rows.
func (r relation) totalOrder() []sortColumn {
	order := slices.Clone(r.order)
	for _, column := range r.columns.sqls() {
		order = append(order, sortColumn{sql: column})
	}
	if order == nil {
		return []sortColumn{{sql: "TRUE"}}
	}
	return order
}

// numbered returns r with a column that counts from 1, in the order of r, the rows that agree in some columns.
func (t *translator) numbered(r relation, partition []string) (_ relation, number string) {
	window := "ORDER BY " + sortList(r.totalOrder())
	if len(partition) > 0 {
		window = "PARTITION BY " + list(partition) + " " + window
	}
	number = t.newName("n")
	r.sql = "SELECT *, row_number() OVER (" + window + ") AS " + number + "\n" + r.from()
	return r, number
}

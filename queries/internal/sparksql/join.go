package sparksql

import (
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// joinAll returns the join of some patterns.
func (t *translator) joinAll(nodes []algebra.Node, s scope) relation {
	var (
		parts     []relation
		constants []row // of the tables that have one row, which need no join
	)
	// The tables come first, so that the scans know their values.
	tables, others := partition(withoutNeedlessGraphs(nodes), isTable)
	for _, n := range slices.Concat(tables, others) {
		if table, ok := n.(*algebra.Table); ok && len(table.Rows) == 1 {
			constants = append(constants, t.onlyRow(table))
			s = s.wanting(t.onlyRow(table))
			continue
		}
		part := t.pattern(n, s)
		parts = append(parts, part)
		s = s.wanting(part.columns)
	}
	joined := t.joinRelations(parts)
	for _, values := range constants {
		joined = t.bind(joined, values)
	}
	return joined
}

func isTable(n algebra.Node) bool {
	_, ok := n.(*algebra.Table)
	return ok
}

// partition divides items into those that pass a test and the others.
func partition[T any](items []T, test func(T) bool) (passed, others []T) {
	for _, item := range items {
		if test(item) {
			passed = append(passed, item)
		} else {
			others = append(others, item)
		}
	}
	return passed, others
}

// withoutNeedlessGraphs leaves out of a join the test that a graph exists, which may read the whole table, if another
// part needs a quad of that graph anyway.
func withoutNeedlessGraphs(nodes []algebra.Node) []algebra.Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n algebra.Node) bool {
		graphs, ok := n.(*algebra.Graphs)
		needsQuad := func(other algebra.Node) bool { return needsQuadIn(other, graphs.Graph) }
		return ok && !graphs.Graph.IsVar() && slices.ContainsFunc(nodes, needsQuad)
	})
}

func needsQuadIn(n algebra.Node, g algebra.Place) bool {
	if union, ok := n.(*algebra.Union); ok {
		return !slices.ContainsFunc(union.Nodes, func(branch algebra.Node) bool { return !needsQuadIn(branch, g) })
	}
	return slices.ContainsFunc(algebra.RequiredQuads(n), func(q *algebra.Quad) bool { return q.Places[inGraph] == g })
}

// joinRelations joins relations in their order, which Spark keeps, except that it finishes each set of connected ones
// before it starts another. So there is no cross product but between such sets, where Spark can still make the keys of
// a join of a filter.
func (t *translator) joinRelations(parts []relation) relation {
	if len(parts) == 0 {
		return t.unit()
	}
	joined, rest := parts[0], slices.Clone(parts[1:])
	for len(rest) > 0 {
		ties := mapSlice(rest, func(r relation) tie { return t.tieBetween(joined, r) })
		strongest := slices.Max(ties)
		if strongest == untied {
			return t.join(joined, t.joinRelations(rest))
		}
		next := slices.Index(ties, strongest)
		joined = t.join(joined, rest[next])
		rest = slices.Delete(rest, next, next+1)
	}
	return joined
}

// tie is how well the shared slots of two relations serve as the keys of a join.
type tie int

const (
	untied      tie = iota
	tiedWeakly      // by graphs and constants only
	tiedLoosely     // by a slot that may be unbound
	tiedFirmly
)

func (t *translator) tieBetween(a, b relation) (strongest tie) {
	for slot := range a.columns.only(b.columns.slots()) {
		strongest = max(strongest, t.tieBy(slot, a.columns, b.columns))
	}
	return strongest
}

func (t *translator) tieBy(slot int, a, b row) tie {
	switch {
	case t.graphSlots.Has(slot) || a.isConstant(slot) || b.isConstant(slot):
		return tiedWeakly
	case a[slot].certain && b[slot].certain:
		return tiedFirmly
	}
	return tiedLoosely
}

// pairing is two relations that are being joined, under the names l and r.
type pairing struct {
	left, right relation
	// on are the conditions that a pair of rows must meet.
	on []string
	// merged are the values of a pair that meets them.
	merged row
}

// pair returns the pairing of compatible solutions: where both bind a slot, they agree.
//
// For a slot that may be unbound that is no equality, and without one Spark compares all pairs of rows. But such a
// slot is nearly always bound in all rows, since a row without it would be paired with everything. So if there is no
// better key, the statement takes that for granted, and checks it.
func (t *translator) pair(left, right relation) pairing {
	l, r := left.columns.in("l"), right.columns.in("r")
	p := pairing{left: left, right: right, merged: maps.Clone(l)}
	needsKey := !t.hasUnboundKeys && t.tieBetween(left, right) == tiedLoosely
	for _, slot := range r.slots() {
		a, isShared := l[slot]
		b := r[slot]
		switch {
		case !isShared:
			p.merged[slot] = b
			continue
		case needsKey && t.tieBy(slot, l, r) == tiedLoosely:
			needsKey = false
			p.on = append(p.on, t.sameTerm(t.asKey(a), t.asKey(b)))
		default:
			p.on = append(p.on, t.agree(a, b))
		}
		p.merged[slot] = t.merge(a, b)
	}
	return p
}

// asKey returns v with a check that it is bound.
func (t *translator) asKey(v value) value {
	if v.certain {
		return v
	}
	return value{kind: v.kind, sql: call("coalesce", v.sql, t.checkKey()), certain: true}
}

// agree returns the test that two values are the same term, unless one is unbound.
func (t *translator) agree(a, b value) string { return or(a.isError(), b.isError(), t.sameTerm(a, b)) }

// merge returns whichever of two values that agree is bound.
func (t *translator) merge(a, b value) value {
	switch {
	case a.certain && b.certain && a.kind == anyTerm:
		b.among = shorter(a.among, b.among)
		return b
	case a.certain:
		return a
	case b.certain:
		return b
	}
	return t.coalesce([]value{a, b})
}

// from returns the FROM clause for a type of join.
func (p pairing) from(joinType string) string {
	return "FROM " + subquery(p.left.sql) + " l\n" + joinType + " " + subquery(p.right.sql) + " r\nON " + and(p.on...)
}

func (t *translator) join(left, right relation) relation {
	p := t.pair(left, right)
	order := left.order
	if order == nil {
		order = right.order
	}
	return t.selectRow(p.merged, order, p.from("JOIN"))
}

func (t *translator) leftJoin(n *algebra.LeftJoin, s scope) relation {
	left := t.pattern(n.Left, s)
	p := t.partners(left, n.Right, n.Conditions)
	values := left.columns.in("l")
	for slot, v := range p.right.columns.in("r") {
		v.certain = false
		if own, isShared := values[slot]; isShared {
			v = t.merge(own, v)
		}
		values[slot] = v
	}
	return t.selectRow(values, left.order, p.from("LEFT JOIN"))
}

// partners pairs the rows on the left with the compatible solutions of n for which some conditions hold. A condition
// sees the values of both.
func (t *translator) partners(left relation, n algebra.Node, conditions []*algebra.Expr) pairing {
	right := t.pattern(n, beside(left))
	readsLeft := func(c *algebra.Expr) algebra.Set {
		return c.Mentioned.Within(left.columns.slots()).Without(right.columns.certain())
	}
	ofRight, ofBoth := partition(conditions, func(c *algebra.Expr) bool { return len(readsLeft(c)) == 0 })
	right = t.filter(right, ofRight)

	// An EXISTS cannot stand in the ON of a join. So the right side is given all values of the left that it reads.
	withExists, plain := partition(ofBoth, func(c *algebra.Expr) bool { return len(c.Exists) > 0 })
	if withExists != nil {
		var given algebra.Set
		for _, c := range withExists {
			given = given.With(readsLeft(c)...)
		}
		if !given.SubsetOf(left.columns.certain()) {
			t.decline("an EXISTS within OPTIONAL or EXISTS that reads an outer variable which may be unbound")
		}
		given = given.With(left.columns.certain().Within(right.columns.slots())...)
		right = t.filter(t.join(t.selectDistinct(left.columns.only(given), left.from()), right), withExists)
	}

	p := t.pair(left, right)
	for _, c := range plain {
		p.on = append(p.on, t.over(c, p.merged).holds(c.Syntax))
	}
	return p
}

// minus removes the rows that have a compatible solution on the right with which they share a bound slot.
func (t *translator) minus(n *algebra.Minus, s scope) relation {
	left := t.pattern(n.Left, s)
	right := t.pattern(n.Right, beside(left))
	l, r := left.columns.in("l"), right.columns.in("r")
	shared := l.slots().Within(r.slots())
	overlapping := shared.Without(algebra.SetOf(n.Graph))
	if len(overlapping) == 0 {
		return left
	}
	p := pairing{left: left, right: right}
	var overlaps []string
	for _, slot := range shared {
		if len(overlapping) == 1 {
			p.on = append(p.on, t.sameTerm(l[slot], r[slot]))
		} else {
			p.on = append(p.on, t.agree(l[slot], r[slot]))
		}
		if overlapping.Has(slot) {
			overlaps = append(overlaps, not(or(l[slot].isError(), r[slot].isError())))
		}
	}
	p.on = append(p.on, or(overlaps...))
	return t.selectRow(l, left.order, p.from("LEFT ANTI JOIN"))
}

func (t *translator) union(n *algebra.Union, s scope) relation {
	branches := mapSlice(n.Nodes, func(branch algebra.Node) relation { return t.pattern(branch, s) })
	var slots algebra.Set
	for _, branch := range branches {
		slots = slots.With(branch.columns.slots()...)
	}
	// SQL unites columns by their position, so each branch gets all of them.
	padded := mapSlice(branches, func(relation) row { return row{} })
	united := relation{columns: row{}}
	for _, slot := range slots {
		values := t.alike(mapSlice(branches, func(branch relation) value { return branch.columns.at(slot) })...)
		for i, v := range values {
			padded[i][slot] = v
		}
		isUncertain := slices.ContainsFunc(values, func(v value) bool { return !v.certain })
		united.columns[slot] = value{kind: values[0].kind, sql: "(" + columnName(slot) + ")", certain: !isUncertain}
	}
	var selects []string
	for i, branch := range branches {
		selects = append(selects, t.selectRow(padded[i], nil, branch.from()).sql)
	}
	united.sql = t.limitLength(strings.Join(selects, "\nUNION ALL\n"))
	return united
}

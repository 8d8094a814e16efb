package engine

import (
	"bytes"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/column"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// accumulator is one aggregate of all the groups of a table. The methods that change it return by how many bytes it
// has grown.
type accumulator interface {
	addGroups(n int) (grown int)
	// add takes entries, as groupShape describes them. It leaves out those whose group is -1.
	add(groups []int32, weights []ID, values []column.Value) (grown int)
	// results sets the result of each group from one number on.
	results(from int, values []column.Value)
}

// combinable is an accumulator whose state is an entry for another.
type combinable interface {
	entries(from int, weights []ID, values []column.Value)
}

func (x *execution) newAccumulator(e *syntax.Expr) accumulator {
	switch e.Op {
	case "COUNT":
		return &counter{}
	case "SUM", "AVG":
		return &summer{x: x, average: e.Op == "AVG"}
	case "MIN", "MAX", "SAMPLE":
		return &chooser{first: e.Op == "SAMPLE", greatest: e.Op == "MAX"}
	}
	return &termAccumulator{x: x, syntax: e}
}

// extended returns s with n more zero elements.
func extended[T any](s []T, n int) []T { return append(roomFor(s, n), make([]T, n)...) }

// counter is COUNT.
type counter struct{ counts []ID }

func (c *counter) addGroups(n int) int {
	c.counts = extended(c.counts, n)
	return 2 * idBytes * n
}

func (c *counter) add(groups []int32, weights []ID, _ []column.Value) int {
	if len(c.counts) == 1 { // no table is full with one group
		var sum ID
		for _, weight := range weights[:len(groups)] {
			sum += weight
		}
		c.counts[0] += sum
		return 0
	}
	for i, group := range groups {
		if group >= 0 {
			c.counts[group] += weights[i]
		}
	}
	return 0
}

func (c *counter) results(from int, values []column.Value) {
	for i := range values {
		values[i] = column.Value{Kind: column.Integer, N: int64(c.counts[from+i])}
	}
}

func (c *counter) entries(from int, weights []ID, _ []column.Value) { copy(weights, c.counts[from:]) }

// summer is SUM and AVG. It adds up the integers apart from all other values, and those in their order. So a sum of
// doubles is rounded in the same way however the rows were shared out.
type summer struct {
	x       *execution
	average bool
	sums    []partialSum

	divide   eval.Func
	operands termRow
}

type partialSum struct {
	count       int64
	integers    int64
	hasIntegers bool
	others      eval.Aggregate // or nil
}

// aggregateBytes is what an aggregate of eval is charged at first.
const aggregateBytes = 128

func (s *summer) addGroups(n int) int {
	const sumBytes = 40
	s.sums = extended(s.sums, n)
	return 2 * sumBytes * n
}

func (s *summer) add(groups []int32, weights []ID, values []column.Value) (grown int) {
	const limit = 1 << 62 // two integers below this cannot overflow
	for i, group := range groups {
		if group < 0 || weights[i] == 0 {
			continue
		}
		sum, v := &s.sums[group], &values[i]
		sum.count += int64(weights[i])
		if v.Kind == column.Integer && -limit < v.N && v.N < limit && -limit < sum.integers && sum.integers < limit {
			sum.integers += v.N
			sum.hasIntegers = true
			continue
		}
		if sum.others == nil {
			sum.others = s.x.eval.NewAggregate(syntax.Apply("SUM"))
			grown += aggregateBytes
		}
		sum.others.Add(v.Term())
	}
	return grown
}

// total returns the sum of a group. It may be asked only once.
func (sum *partialSum) total() column.Value {
	if sum.others == nil {
		return column.Value{Kind: column.Integer, N: sum.integers}
	}
	if sum.hasIntegers {
		sum.others.Add(eval.Integer(sum.integers))
	}
	return column.Of(sum.others.Result())
}

func (s *summer) results(from int, values []column.Value) {
	for i := range values {
		sum := &s.sums[from+i]
		values[i] = sum.total()
		if s.average && sum.count > 0 {
			values[i] = column.Of(s.quotient(values[i].Term(), eval.Integer(sum.count)))
		}
	}
}

func (s *summer) quotient(dividend, divisor graph.Term) graph.Term {
	if s.divide == nil {
		a, b := syntax.VarExpr("sum"), syntax.VarExpr("count")
		s.divide, _ = s.x.eval.Compile(syntax.Apply("/", a, b), map[*syntax.Expr]int{a: 0, b: 1}) // cannot fail
	}
	s.operands = termRow{dividend, divisor}
	return s.divide(&s.operands)
}

// termRow is the two arguments of an operator, as an eval.Row.
type termRow [2]graph.Term

func (r *termRow) Term(slot int) graph.Term { return r[slot] }
func (r *termRow) Bound(slot int) bool      { return !r[slot].IsZero() }

func (s *summer) entries(from int, weights []ID, values []column.Value) {
	for i := range values {
		weights[i] = ID(s.sums[from+i].count)
		values[i] = s.sums[from+i].total()
	}
}

// chooser is MIN and MAX, which follow the order of ORDER BY, and SAMPLE. Of equal values, such as 1 and 1.0,
// MIN and MAX choose by the spelling, so that the order of the rows does not show.
type chooser struct {
	first, greatest bool
	chosen          []column.Value

	keys           column.SortKeys
	key, chosenKey []byte
	keyed          int32 // the group of chosenKey, plus one
}

func (c *chooser) addGroups(n int) int {
	c.chosen = extended(c.chosen, n)
	return 2 * column.ValueBytes * n
}

func (c *chooser) add(groups []int32, _ []ID, values []column.Value) (grown int) {
	for i, group := range groups {
		v := &values[i]
		if group < 0 || v.Kind == column.None {
			continue
		}
		chosen := &c.chosen[group]
		if chosen.Kind == column.None || !c.first && c.beats(v, group) {
			grown += len(v.Text) - len(chosen.Text)
			*chosen = v.Clone()
			c.keyed = 0
		}
	}
	return grown
}

// beats reports whether a value comes before the one that a group has.
func (c *chooser) beats(v *column.Value, group int32) bool {
	chosen := &c.chosen[group]
	if order, known := v.Order(chosen); known {
		return order != 0 && order > 0 == c.greatest
	}
	if c.keyed != group+1 {
		c.keyed = group + 1
		c.chosenKey = c.keys.Append(c.chosenKey[:0], chosen, c.greatest)
	}
	c.key = c.keys.Append(c.key[:0], v, c.greatest)
	if order := bytes.Compare(c.key, c.chosenKey); order != 0 || v.Same(chosen) {
		return order < 0
	}
	return bytes.Compare(v.AppendIdentity(nil), chosen.AppendIdentity(nil)) < 0
}

func (c *chooser) results(from int, values []column.Value) { copy(values, c.chosen[from:]) }

func (c *chooser) entries(from int, weights []ID, values []column.Value) {
	copy(weights, ones[:])
	c.results(from, values)
}

// termAccumulator leaves an aggregate to eval.
type termAccumulator struct {
	x      *execution
	syntax *syntax.Expr
	states []eval.Aggregate
}

func (t *termAccumulator) addGroups(n int) int {
	for range n {
		t.states = append(t.states, t.x.eval.NewAggregate(t.syntax))
	}
	return aggregateBytes * n
}

func (t *termAccumulator) add(groups []int32, weights []ID, values []column.Value) (grown int) {
	for i, group := range groups {
		if group >= 0 && weights[i] != 0 {
			grown += t.states[group].Add(values[i].Term())
		}
	}
	return grown
}

func (t *termAccumulator) results(from int, values []column.Value) {
	for i := range values {
		values[i] = column.Of(t.states[from+i].Result())
		t.states[from+i] = nil
	}
}

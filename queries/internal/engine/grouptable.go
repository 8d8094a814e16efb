package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// groupTable holds groups in memory.
type groupTable struct {
	*groupShape
	x            *execution
	keys         boundedKeys
	accumulators []accumulator
	seen         []*firstRows // by aggregate, for one that is DISTINCT: of a group's number and the arguments
	groups       int
	size         int // the bytes of the accumulators

	pairs   batch // for seen
	decoded decodedBatch
	numbers []int32
	buffers columnBuffers
}

func (x *execution) groupTable(shape *groupShape) *groupTable {
	t := &groupTable{groupShape: shape, x: x, decoded: decodedBatch{x: x}}
	t.keys = boundedKeys{keyTable: keyTable{width: len(shape.keys)}, account: x.account()}
	t.seen = make([]*firstRows, len(shape.aggregates))
	for k, a := range shape.aggregates {
		t.accumulators = append(t.accumulators, x.newAccumulator(a.Syntax))
		if a.Syntax.Distinct {
			t.seen[k] = x.firstRows(1 + len(a.Args))
		}
	}
	return t
}

// close releases the table. It may be called again.
func (t *groupTable) close() {
	t.keys.account.Release()
	for _, seen := range t.seen {
		if seen != nil {
			seen.close()
		}
	}
	*t = groupTable{keys: boundedKeys{account: t.keys.account}}
}

// open returns the number of the group of each entry, which is -1 for a new one if the table is full.
func (t *groupTable) open(b *batch) []int32 {
	numbers := t.keys.number(b, !t.keys.full)
	if added := t.keys.count() - t.groups; added > 0 {
		t.groups += added
		for _, a := range t.accumulators {
			t.size += a.addGroups(added)
		}
	}
	return numbers
}

// add is take for a table that keeps to the budget.
func (t *groupTable) add(b *batch) []int32 {
	before := t.size
	numbers := t.take(b)
	t.keys.charge(t.size - before)
	return numbers
}

// take adds entries to their groups, and returns what open does.
func (t *groupTable) take(b *batch) []int32 {
	numbers := t.open(b)
	for k, a := range t.accumulators {
		if t.seen[k] != nil {
			t.takeDistinct(k, b, numbers)
		} else {
			t.size += a.add(numbers, b.col(t.starts[k]), b.computed(t.starts[k]+1))
		}
	}
	return numbers
}

// takeDistinct gives aggregate k the arguments that are new to their groups.
func (t *groupTable) takeDistinct(k int, b *batch, numbers []int32) {
	width := 1 + len(t.aggregates[k].Args)
	t.pairs.reset(b.n, width)
	groups := t.buffers.ids(width, b.n)
	for i, number := range numbers {
		groups[i] = ID(number)
	}
	t.pairs.cols[0] = groups
	for arg := 1; arg < width; arg++ {
		t.pairs.share(arg, b, t.starts[k]+arg-1)
	}
	pairs := &t.pairs
	if t.keys.full {
		t.numbers = t.numbers[:0]
		for i, number := range numbers {
			if number >= 0 {
				t.numbers = append(t.numbers, int32(i))
			}
		}
		pairs = t.buffers.pick(pairs, t.numbers)
	}
	t.takeFirsts(k, pairs, t.seen[k].of(pairs))
}

// pick returns some ascending rows of b, whose columns may be these buffers.
func (c *columnBuffers) pick(b *batch, rows []int32) *batch {
	picked := &batch{n: len(rows), cols: make([][]ID, len(b.cols))}
	for k := range b.cols {
		if values := b.computed(k); values != nil {
			picked.setComputed(k, appendRows(c.values(k, b.n)[:0], values, rows))
		} else {
			picked.cols[k] = appendRows(c.ids(k, b.n)[:0], b.col(k), rows)
		}
	}
	return picked
}

// takeFirsts gives aggregate k some rows of a batch that has the number of a group and then the arguments.
func (t *groupTable) takeFirsts(k int, pairs *batch, rows []int32) {
	if len(rows) == 0 {
		return
	}
	a := &t.aggregates[k]
	if len(rows) < pairs.n {
		pairs = t.buffers.pick(pairs, rows)
	}
	t.x.fail(t.decoded.inPieces(pairs, func(b *batch) (fits bool, _ error) {
		var values []column.Value
		if a.Syntax.Op != "COUNT" {
			values = t.decoded.Values(1)
		}
		if !t.decoded.fits() {
			return false, nil
		}
		t.numbers = resized(t.numbers, b.n)
		for i, number := range b.cols[0] {
			t.numbers[i] = int32(number)
		}
		weights := weightsOf(a, b, []int{1}, t.buffers.ids(len(b.cols)+1, b.n))
		t.size += t.accumulators[k].add(t.numbers, weights, values)
		return true, nil
	}))
}

// results finishes the DISTINCT aggregates with the values that they held back, and passes on a row for each group:
// its keys, and then its aggregates.
func (t *groupTable) results(out sink) error {
	for k, seen := range t.seen {
		if seen == nil {
			continue
		}
		rest := t.x.rowBuilder(1+len(t.aggregates[k].Args), func(b *batch) error {
			t.takeFirsts(k, b, allRows[:b.n])
			return nil
		})
		t.x.fail(seen.rest(rest))
		if err := rest.flush(); err != nil {
			return err
		}
	}
	return t.eachBatch(len(t.groupShape.results), out, func(b *batch, from int) {
		for k, a := range t.accumulators {
			slot := t.keys.width + k
			b.setComputed(slot, t.buffers.values(slot, b.n))
			a.results(from, b.values[slot])
		}
	})
}

// entries passes on an entry for each group, which stands for all that the group has taken.
func (t *groupTable) entries(out sink) error {
	return t.eachBatch(t.width, out, func(b *batch, from int) {
		for k, a := range t.accumulators {
			start := t.starts[k]
			b.cols[start] = t.buffers.ids(start, b.n)
			if t.aggregates[k].Syntax.Op != "COUNT" {
				b.setComputed(start+1, t.buffers.values(start+1, b.n))
			}
			a.(combinable).entries(from, b.cols[start], b.computed(start+1))
		}
	})
}

// eachBatch passes on the keys of all groups, with the columns that fill adds for the groups from one number on.
func (t *groupTable) eachBatch(width int, out sink, fill func(b *batch, from int)) error {
	var b batch
	for from := 0; from < t.groups; from += batchRows {
		b.reset(min(batchRows, t.groups-from), width)
		t.keys.readKeys(&b, from, &t.buffers)
		fill(&b, from)
		if err := t.x.check(); err != nil {
			return err
		}
		if err := out(&b); err != nil {
			return err
		}
	}
	return nil
}

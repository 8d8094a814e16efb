package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// groupTable holds groups. A row for it is the keys, then each aggregate's arguments.
type groupTable struct {
	*group
	account spill.Account
	full    bool // the budget allows no further group
	groups  rowSet
	counts  [][]int64          // by aggregate and group, for COUNT
	states  [][]eval.Aggregate // the same for the other aggregates
	seen    []*deduper         // by aggregate, of a group's number and the arguments
	buf     []ID
	numbers []int32 // of the groups of a batch
}

// What one aggregate of one group is charged at first.
const (
	countBytes     = 16
	aggregateBytes = 128
)

func (g *group) newTable() *groupTable {
	n := len(g.aggregates)
	t := &groupTable{group: g, account: g.x.account(), counts: make([][]int64, n), states: make([][]eval.Aggregate, n)}
	for range n {
		t.seen = append(t.seen, g.x.deduper())
	}
	return t
}

func (t *groupTable) close() {
	t.account.Release()
	for _, d := range t.seen {
		d.close()
	}
}

// countAll takes a whole batch, if nothing but plain counts of one group is wanted.
func (t *groupTable) countAll(b *batch) {
	for k, a := range t.aggregates {
		t.counts[k][0] += int64(b.n)
		if len(a.Syntax.Args) > 0 {
			for _, id := range b.col(a.Args[0]) {
				if id == 0 {
					t.counts[k][0]--
				}
			}
		}
	}
}

// countByKey is countAll for groups by one key. It returns how many rows it took before the table was full.
func (t *groupTable) countByKey(b *batch) int {
	t.numbers = t.numbers[:0]
	for _, id := range b.col(t.keys[0]) {
		number, fresh := t.groups.findID(id, !t.full)
		if number < 0 {
			break
		}
		t.numbers = append(t.numbers, int32(number))
		if fresh {
			t.start()
		}
	}
	for k, a := range t.aggregates {
		counts := t.counts[k]
		counted := rowNumbers[:] // COUNT(*) counts a column that is never unbound
		if len(a.Syntax.Args) > 0 {
			counted = b.col(a.Args[0])
		}
		for i, number := range t.numbers {
			if counted[i] != 0 {
				counts[number]++
			}
		}
	}
	return len(t.numbers)
}

// open returns the number of a group, or -1 if it is new and the table is full.
func (t *groupTable) open(key []ID) int {
	number, fresh := t.groups.find(key, !t.full)
	if fresh {
		t.start()
	}
	return number
}

// start gives a new group its aggregates.
func (t *groupTable) start() {
	size := rowBytes(len(t.keys))
	for k, a := range t.aggregates {
		if a.Syntax.Op == "COUNT" {
			t.counts[k] = append(t.counts[k], 0)
			size += countBytes
		} else {
			t.states[k] = append(t.states[k], t.x.eval.NewAggregate(a.Syntax))
			size += aggregateBytes
		}
	}
	t.full = !t.account.Grow(size)
}

// add adds a row to its group. It reports false if the group is new and the table is full.
func (t *groupTable) add(row []ID) bool {
	number := t.open(row[:len(t.keys)])
	if number < 0 {
		return false
	}
	row = row[len(t.keys):]
	for k := range t.aggregates {
		a := &t.aggregates[k]
		args := row[:len(a.Args)]
		row = row[len(args):]
		if a.Syntax.Distinct {
			t.buf = append(t.buf[:0], ID(number))
			t.buf = append(t.buf, args...)
			if !t.seen[k].first(t.buf) {
				continue
			}
		}
		t.take(k, number, args)
	}
	return true
}

// take gives aggregate k of a group its arguments from one row.
func (t *groupTable) take(k, number int, args []ID) {
	switch a := &t.aggregates[k]; {
	case t.counts[k] != nil:
		if len(a.Syntax.Args) == 0 || args[0] != 0 {
			t.counts[k][number]++
		}
	case args[0] != 0 || a.Strict:
		grown := t.states[k][number].Add(t.x.terms.term(args[0]))
		if grown != 0 && !t.account.Grow(grown) {
			t.full = true
		}
	}
}

// emit finishes the DISTINCT aggregates with the values that they held back, and passes on a row for each group.
func (t *groupTable) emit() error {
	for k, d := range t.seen {
		err := d.rest(func(row []ID) error {
			t.take(k, int(row[0]), row[1:])
			return nil
		})
		if err != nil {
			return err
		}
	}
	for number := range t.groups.n {
		t.buf = append(t.buf[:0], t.groups.row(number)...)
		for k := range t.aggregates {
			if t.counts[k] != nil {
				t.buf = append(t.buf, t.x.terms.id(eval.Integer(t.counts[k][number])))
			} else {
				t.buf = append(t.buf, t.x.terms.id(t.states[k][number].Result()))
			}
		}
		if err := t.emitter.add(0, t.buf); err != nil {
			return err
		}
	}
	return t.emitter.flush()
}

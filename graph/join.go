package graph

import (
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// Join is Seek and Next for many patterns at once, at a fraction of their cost.
// The patterns are p, which must fix the predicate, with each of some strictly
// ascending ids as its subject or, if asObject is set, as its object.
//
// found is given the matches in the order of the ids, and for each the number
// of its id. It says whether it wants more of the last id that it was given.
// It must not move the cursor, nor keep or change what it is given.
func (c *Cursor) Join(
	p Pattern, asObject bool, ids []ID, found func(which []int32, run *Run) (more bool, err error),
) error {
	o := index.PSOG
	if asObject {
		o = index.POSG
	}
	at := c.cursors.in(o)
	j := joinings.Get().(*joining)
	defer joinings.Put(j)
	return at.Join(o.Tuple(index.Tuple(p)), ids, &j.pairs, func() (bool, error) {
		j.run.set(o, at.Pick(j.pairs.Rows[:j.pairs.N]))
		return found(j.pairs.Which[:j.pairs.N], &j.run)
	})
}

var joinings = sync.Pool{New: func() any { return new(joining) }}

type joining struct {
	pairs index.Pairs
	run   Run
}

// set arranges the columns of an index.
func (r *Run) set(o index.Order, columns *[4][]ID) {
	for column, position := range o.Positions() {
		r[position] = columns[column]
	}
}

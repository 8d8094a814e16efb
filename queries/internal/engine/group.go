package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// group is GROUP BY. Groups are summed up in a hash table while the budget
// lasts. The rows of all later groups are sorted on disk, and summed up afterwards.
type group struct {
	x          *exec
	keys       []int
	aggregates []algebra.Aggregate
	emitter    emitter // of the keys and then the aggregates
}

func (g *group) run(in stream, out sink) error {
	slots := slices.Clone(g.keys)
	for _, a := range g.aggregates {
		slots = append(slots, a.Args...)
	}
	t, late := g.newTable(), g.x.budget.NewSorter()
	defer func() { t.close(); late.Close() }()
	if len(g.keys) == 0 {
		t.open(nil) // even no rows are one group
	}
	var (
		row    []ID
		record []byte
	)
	countsOnly := !slices.ContainsFunc(g.aggregates,
		func(a algebra.Aggregate) bool { return a.Syntax.Op != "COUNT" || a.Syntax.Distinct })
	err := in(func(b *batch) error {
		if countsOnly && len(g.keys) == 0 {
			t.countAll(b)
			return nil
		}
		if len(g.keys) == 1 {
			t.groups.warm(b.col(g.keys[0]))
		}
		i := 0
		if countsOnly && len(g.keys) == 1 {
			i = t.countByKey(b)
		}
		for ; i < b.n; i++ {
			row = b.row(row, slots, i)
			if !t.add(row) {
				record = appendIDs(record[:0], row)
				g.x.fail(late.Add(record))
			}
		}
		return g.x.check()
	})
	g.emitter.start(nil, out)
	// Sorted rows never return to a group, so a full table can always be sent off.
	next := func() error {
		err := t.emit()
		t.close()
		t = g.newTable()
		return err
	}
	if err == nil {
		err = late.Each(func(record []byte) (err error) {
			row = readIDs(row, record)
			if !t.add(row) {
				err = next()
				t.add(row)
			}
			return err
		})
	}
	if err != nil {
		return err
	}
	return t.emit()
}

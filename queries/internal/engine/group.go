package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// group is GROUP BY. Groups are summed up in a hash table while the budget lasts. The rows of all later groups are
// sorted on disk, and summed up afterwards. So a query with few groups never touches the disk, however many rows it
// has, and no aggregate has to be written out half-done.
type group struct {
	x          *execution
	keys       []int
	aggregates []algebra.Aggregate
	emitter    emitter // of the keys and then the aggregates
}

func (g *group) run(in stream, out sink) error {
	r := &grouping{group: g, slots: slices.Clone(g.keys), countsOnly: true}
	for _, a := range g.aggregates {
		r.slots = append(r.slots, a.Args...)
		if a.Syntax.Op != "COUNT" || a.Syntax.Distinct {
			r.countsOnly = false
		}
	}
	r.table = g.newTable()
	r.late = g.x.budget.NewSorter()
	defer r.close()
	if len(g.keys) == 0 {
		r.table.open(nil) // even no rows are one group
	}
	if err := in(r.addBatch); err != nil {
		return err
	}
	g.emitter.start(nil, out)
	if err := r.late.Each(r.addLate); err != nil {
		return err
	}
	return r.table.emit()
}

// grouping is one run of a group.
type grouping struct {
	*group
	slots      []int // of a row for the table
	countsOnly bool  // all aggregates are COUNT without DISTINCT
	table      *groupTable
	late       *spill.Sorter // the rows of the groups for which the table had no room
	row        []ID
	encoded    []byte
}

func (r *grouping) close() {
	r.table.close()
	r.late.Close()
}

func (r *grouping) addBatch(b *batch) error {
	if r.countsOnly && len(r.keys) == 0 {
		r.table.countAll(b)
		return nil
	}
	taken := 0
	if len(r.keys) == 1 {
		r.table.groups.prefetch(b.col(r.keys[0]))
		if r.countsOnly {
			taken = r.table.countByKey(b)
		}
	}
	for i := taken; i < b.n; i++ {
		r.row = b.row(r.row, r.slots, i)
		if !r.table.add(r.row) {
			r.encoded = appendIDs(r.encoded[:0], r.row)
			r.x.fail(r.late.Add(r.encoded))
		}
	}
	return r.x.check()
}

// addLate takes the late rows in sorted order. Those never return to a group, so a full table can always be sent off.
func (r *grouping) addLate(encoded []byte) error {
	r.row = readIDs(r.row, encoded)
	if r.table.add(r.row) {
		return nil
	}
	if err := r.table.emit(); err != nil {
		return err
	}
	r.table.close()
	r.table = r.newTable()
	r.table.add(r.row)
	return nil
}

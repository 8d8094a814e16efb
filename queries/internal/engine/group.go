package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// group is GROUP BY. The groups come out in the order of their first rows, and each takes its rows in their order.
//
// Groups are summed up in a hash table while the budget lasts. The rows of all later groups are sorted on disk, and
// summed up afterwards. So a query with few groups never touches the disk, however many rows it has, and no aggregate
// has to be written out half-done.
type group struct {
	x     *execution
	shape *groupShape
	// isHalf says that its input comes from a combiner, and that it passes on values. Else it does both itself.
	isHalf bool
}

// groupShape says what the entries of a group are like: the rows that its table takes. They have the keys, and then
// for each aggregate a weight and a value, or else the arguments if it is DISTINCT. The weight is the number of values
// for which the entry stands: 0 if it has none, and more than 1 if rows were combined. COUNT needs no value.
type groupShape struct {
	keys       []int
	aggregates []algebra.Aggregate
	starts     []int // by aggregate: its first column in an entry
	width      int   // of an entry
	results    []int // the slots of the keys and then the aggregates
}

func newGroupShape(n *algebra.Group) *groupShape {
	s := &groupShape{keys: n.Keys, aggregates: n.Aggregates, width: len(n.Keys), results: slices.Clone(n.Keys)}
	for _, a := range n.Aggregates {
		s.starts = append(s.starts, s.width)
		s.results = append(s.results, a.Slot)
		switch {
		case a.Syntax.Distinct:
			s.width += len(a.Args)
		case a.Syntax.Op == "COUNT":
			s.width++
		default:
			s.width += 2
		}
	}
	return s
}

// ignoresRepeats reports whether there are aggregates, and all of them are DISTINCT.
func (s *groupShape) ignoresRepeats() bool {
	takesRepeats := func(a algebra.Aggregate) bool { return !a.Syntax.Distinct }
	return len(s.aggregates) > 0 && !slices.ContainsFunc(s.aggregates, takesRepeats)
}

// inputSlots returns the slots of the keys and of all arguments.
func (s *groupShape) inputSlots() set {
	slots := algebra.SetOf(s.keys...)
	for _, a := range s.aggregates {
		slots = slots.With(a.Args...)
	}
	return slots
}

func (g *group) run(in stream, out sink) error {
	if !g.isHalf {
		rows := in
		in = func(entries sink) error { return g.x.combiner(g.shape).run(rows, entries) }
		out = g.x.numberer(g.shape.results).into(out)
	}
	table := g.x.groupTable(g.shape)
	defer table.close()
	late := &lateRows{x: g.x, keys: len(g.shape.keys)}
	defer late.close()
	if len(g.shape.keys) == 0 {
		table.open(&batch{}) // even no rows are one group
	}
	err := in(func(b *batch) error {
		isFull := table.keys.full
		numbers := table.add(b)
		if isFull {
			late.add(b, numbers)
		}
		return g.x.check()
	})
	if err != nil {
		return err
	}
	results := g.x.rowBuilder(len(g.shape.results), g.x.inSlots(g.shape.results, out))
	err = table.results(func(b *batch) error { return results.add(b, allRows[:b.n]) })
	table.close()
	if err == nil && late.count > 0 {
		err = g.sumUpLate(late, results)
	}
	if err != nil {
		return err
	}
	return results.flush()
}

// sumUpLate adds the groups of the late rows to results. Sorted rows never return to a group, so a table can be
// finished whenever a new one starts.
func (g *group) sumUpLate(late *lateRows, results *rowBuilder) error {
	table := g.x.groupTable(g.shape)
	defer func() { table.close() }()
	entries := g.x.rowBuilder(g.shape.width, func(b *batch) error {
		table.add(b)
		return nil
	})
	var (
		positions []uint64 // of the first row of each group in the table
		record    []byte
	)
	keep := func(b *batch) error {
		for i := range b.n {
			record = appendRecord(record[:0], b, i)
			g.x.fail(late.addResult(positions[i], record))
		}
		positions = positions[b.n:]
		return g.x.check()
	}
	finish := func() error {
		if err := entries.flush(); err != nil {
			return err
		}
		err := table.results(keep)
		table.close()
		table = g.x.groupTable(g.shape)
		return err
	}
	err := late.eachByKey(func(startsKey bool, position uint64, row []byte) error {
		// A table takes this many groups whatever the budget.
		if startsKey && (len(positions) == batchRows || table.size > column.MostBytes) {
			g.x.fail(finish())
		}
		if startsKey {
			positions = append(positions, position)
		}
		return entries.addRecord(row)
	})
	if err == nil {
		err = finish()
	}
	if err != nil {
		return err
	}
	return late.passResults(results)
}

// combiner is the first half of a group, which can run on all cores. It turns rows into entries. Where it can do so
// without changing any result, it sums up the rows of one run that have the same key.
type combiner struct {
	x       *execution
	shape   *groupShape
	rows    decodedBatch
	entries batch
	buffers columnBuffers
}

func (x *execution) combiner(shape *groupShape) *combiner {
	return &combiner{x: x, shape: shape, rows: decodedBatch{x: x}}
}

func (c *combiner) fork(w *execution) operator { return w.combiner(c.shape) }

func (c *combiner) run(in stream, out sink) error {
	var table *groupTable // nil until it has rows
	combines := !slices.ContainsFunc(c.shape.aggregates, func(a algebra.Aggregate) bool {
		return a.Syntax.Distinct || a.Syntax.Op == "GROUP_CONCAT"
	})
	rows := 0
	flush := func() error {
		if table == nil {
			return nil
		}
		defer func() { table = nil }()
		return table.entries(out)
	}
	take := func(b *batch) (fits bool, err error) {
		if !c.makeEntries(b) {
			return false, nil
		}
		combines = combines && (b.n >= bulkRows || table != nil || c.x.main != nil) && c.sumsAreExact()
		if table != nil && (!table.keys.isWorthKeeping(rows) || table.size > column.MostBytes) {
			combines = false
		}
		if !combines {
			if err := flush(); err != nil {
				return true, err
			}
			return true, out(&c.entries)
		}
		if table == nil {
			table = c.x.groupTable(c.shape)
		}
		rows += b.n
		table.take(&c.entries)
		return true, c.x.check()
	}
	if err := in(func(b *batch) error { return c.rows.inPieces(b, take) }); err != nil {
		return err
	}
	return flush()
}

// sumsAreExact reports whether all the values of SUM and AVG are integers. The sum of others depends on their order.
func (c *combiner) sumsAreExact() bool {
	for k, a := range c.shape.aggregates {
		if a.Syntax.Op != "SUM" && a.Syntax.Op != "AVG" {
			continue
		}
		values := c.entries.computed(c.shape.starts[k] + 1)
		for i := range values {
			if values[i].Kind != column.Integer && values[i].Kind != column.None {
				return false
			}
		}
	}
	return true
}

// makeEntries sets c.entries for the rows of b, and reports whether their texts fit.
func (c *combiner) makeEntries(b *batch) (fits bool) {
	c.entries.reset(b.n, c.shape.width)
	for k, slot := range c.shape.keys {
		c.entries.share(k, b, slot)
	}
	for k := range c.shape.aggregates {
		a := &c.shape.aggregates[k]
		start := c.shape.starts[k]
		if a.Syntax.Distinct {
			for i, slot := range a.Args {
				c.entries.share(start+i, b, slot)
			}
			continue
		}
		c.entries.cols[start] = weightsOf(a, b, a.Args, c.buffers.ids(start, b.n))
		if a.Syntax.Op != "COUNT" {
			c.entries.setComputed(start+1, c.rows.Values(a.Args[0]))
		}
	}
	return c.rows.fits()
}

// ones is a column of weights.
var ones = [batchRows]ID(slices.Repeat([]ID{1}, batchRows))

// weightsOf returns the weight of each row for an aggregate whose arguments are in some slots.
func weightsOf(a *algebra.Aggregate, b *batch, args []int, buffer []ID) []ID {
	// An error in the argument of COUNT is left out like an unbound variable, and spoils any other aggregate.
	if len(a.Syntax.Args) == 0 || a.Strict && a.Syntax.Op != "COUNT" {
		return ones[:b.n]
	}
	if values := b.computed(args[0]); values != nil {
		for i := range buffer {
			buffer[i] = ID(min(values[i].Kind, 1))
		}
		return buffer
	}
	for i, id := range b.col(args[0])[:b.n] {
		buffer[i] = min(id, 1)
	}
	return buffer
}

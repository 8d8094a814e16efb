package engine

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// extremes gives some solutions of a pattern, among which are the first by the order of one variable. It serves
// ORDER BY with LIMIT, MIN and MAX, which still choose among them.
//
// The variable is the object of a predicate. Its values are handed to the pattern from the best on, until that has
// given enough rows. This is done for each range of ids that is in the order of its values, and once for all the other
// objects, which have to be sorted first. Whatever is first overall is among the first of one of those.
//
// Look-ups cost more than a scan. So if many values give no rows, as under a strict filter, it finds all the other
// solutions in the ordinary way.
type extremes struct {
	objectReader
	slot       int
	pattern    pipeline // is given the values
	whole      pipeline // is not
	maxTries   int
	wanted     int64
	directions []bool // descending or not; both for MIN with MAX
	ordered    []idRanges
	unordered  idRanges

	batch        batch
	found        int64  // rows, since the present range was begun
	tries        int    // values
	given        keySet // the values whose solutions were passed on
	others       emitter
	done, gaveUp stopSignal
}

// joinExtremes extends an empty plan by the solutions of n that may be the first by a slot, if that is cheaper than
// finding them all, and reports whether it is. With two directions, a solution may come twice.
func (p *planner) joinExtremes(n algebra.Node, slot int, wanted int64, directions []bool, plan *partialPlan) bool {
	const (
		leastGain  = 8
		mostWanted = 1 << 16 // the values that give them are kept in memory
	)
	if slot == algebra.NoSlot || wanted > mostWanted || p.splits >= maxSplits || !plan.fresh || len(plan.maybe) > 0 {
		return false
	}
	objects, counts := p.objectsOf(n, slot)
	if objects == nil {
		return false
	}
	_, candidates := p.comparedSlots(outerConditions(n))
	if ranges, ok := candidates[slot]; ok {
		objects.ranges = ranges
	}
	inOrder := integerIDs(anyValue)
	if counts.TimesInOrder {
		inOrder = append(inOrder, timeIDs(anyValue)...)
	}
	e := &extremes{slot: slot, wanted: wanted, directions: directions, others: p.emitter(nil)}
	e.unordered = objects.ranges.within(inOrder.inverted())
	for _, class := range inOrder {
		e.ordered = append(e.ordered, objects.ranges.within(idRanges{class}))
	}
	// If one quad in ten leads to a solution, ten are tried for each that is wanted.
	solutions := max(1, p.fanout(n, nil))
	tried := float64(wanted) * max(1, p.quadsIn(objects.predicate, objects.ranges)/solutions)
	sorted := min(float64(counts.Objects), p.quadsIn(objects.predicate, e.unordered))
	if leastGain*(tried+sorted) > solutions {
		return false
	}
	inner := plan.branch(slot)
	inner.bind(objects.Vars)
	p.join(n, inner)
	e.objectReader = p.objectReader(objects)
	e.pattern = inner.steps
	p.splits++
	whole := plan.branch()
	p.join(n, whole)
	e.whole = whole.steps
	e.maxTries = int(max(leastGain*leastGain*tried, float64(counts.Objects)/(4*seekCost)))
	plan.rows = min(solutions, float64(wanted))
	plan.bind(n.Uses())
	text := func() string { return fmt.Sprintf("first %d by the index of %s", wanted, p.triple(objects.quad)) }
	plan.add(e, text, e.pattern, e.whole)
	return true
}

// outerConditions returns conditions that hold of every solution of n.
func outerConditions(n algebra.Node) []*algebra.Expr {
	switch n := n.(type) {
	case *algebra.Extend:
		return outerConditions(n.Node)
	case *algebra.Filter:
		return n.Conditions
	}
	return nil
}

// extremesOf returns the slot of which a group wants only the least or greatest value, or NoSlot.
func extremesOf(n *algebra.Group) (slot int, directions []bool) {
	slot = algebra.NoSlot
	for _, a := range n.Aggregates {
		isMax := a.Syntax.Op == "MAX"
		if len(n.Keys) > 0 || !isMax && a.Syntax.Op != "MIN" || slot != algebra.NoSlot && slot != a.Args[0] {
			return algebra.NoSlot, nil
		}
		slot = a.Args[0]
		if !slices.Contains(directions, isMax) {
			directions = append(directions, isMax)
		}
	}
	return slot, directions
}

func (e *extremes) run(in stream, out sink) error {
	return in(func(start *batch) error {
		e.tries = 0
		e.given = keySet{}
		err := e.tryAll(func(b *batch) error {
			e.found += int64(b.n)
			for _, id := range b.col(e.slot) {
				e.given.findID(id, true)
			}
			return out(b)
		})
		if !errors.Is(err, &e.gaveUp) {
			return err
		}
		return e.whole.run(streamOf(start), func(b *batch) error {
			ids := b.col(e.slot)
			return e.others.keep(b, out, func(i int) bool { return !e.given.has(ids[i : i+1]) })
		})
	})
}

func (e *extremes) tryAll(out sink) error {
	for _, descending := range e.directions {
		for _, ranges := range e.ordered {
			if err := e.tryOrdered(ranges, descending, out); err != nil {
				return err
			}
		}
		if err := e.tryUnordered(descending, out); err != nil {
			return err
		}
	}
	return nil
}

// try runs the pattern for some values, and reports whether more are needed.
func (e *extremes) try(ids []ID, out sink) (more bool, err error) {
	for part := range slices.Chunk(ids, batchRows) {
		if e.tries > e.maxTries {
			return false, &e.gaveUp
		}
		e.tries += len(part)
		e.batch = *e.x.emptySolution()
		e.batch.n = len(part)
		e.batch.cols[e.slot] = part
		if err := e.pattern.run(streamOf(&e.batch), out); err != nil {
			return false, err
		}
	}
	return e.found < e.wanted, nil
}

func (e *extremes) tryOrdered(ranges []graph.IDRange, descending bool, out sink) error {
	e.found = 0
	if descending {
		ranges = slices.Clone(ranges)
		slices.Reverse(ranges)
	}
	for _, r := range ranges {
		err := e.each(r, descending, func(ids []ID) (bool, error) { return e.try(ids, out) })
		if err != nil || e.found >= e.wanted {
			return err
		}
	}
	return nil
}

func (e *extremes) tryUnordered(descending bool, out sink) error {
	sorted := e.x.budget.NewSorter()
	defer sorted.Close()
	var buf []byte
	add := func(ids []ID) (more bool, err error) {
		for i, id := range ids {
			buf = eval.AppendSortKey(buf[:0], e.x.terms.term(id), descending)
			buf = appendIDs(buf, ids[i:i+1])
			e.x.fail(sorted.Add(buf))
		}
		return true, nil
	}
	for _, r := range e.unordered {
		if err := e.each(r, false, add); err != nil {
			return err
		}
	}
	e.found = 0
	var (
		portion, id []ID
		lastKey     []byte
	)
	limit := 1
	err := sorted.Each(func(record []byte) error {
		key := record[:len(record)-idBytes]
		// Values that tie must all be tried, because a further key of the sort may choose among them.
		if len(portion) >= limit && !bytes.Equal(key, lastKey) {
			more, err := e.try(portion, out)
			if err != nil {
				return err
			}
			if !more {
				return &e.done
			}
			portion = portion[:0]
			limit = min(4*limit, batchRows)
		}
		lastKey = append(lastKey[:0], key...)
		id = readIDs(id, record[len(key):])
		portion = append(portion, id...)
		return nil
	})
	if err == nil {
		_, err = e.try(portion, out)
	}
	return e.done.ignoreIn(err)
}

package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// bulkEvaluator is a filter, or a BIND, over many rows whose expression reads one slot.
// It evaluates each id once, in ascending order, so that the dictionary is read
// from front to back. The rows keep their order.
type bulkEvaluator struct {
	sortBuffer
	value *expression
	binds int // a slot that no row binds yet, or NoSlot for a filter
}

// evaluatesInBulk reports whether an expression is better evaluated by a bulkEvaluator than row by row.
func (p *planner) evaluatesInBulk(e *expression, plan *partialPlan) bool {
	decodesUnsortedSlot := e.copies < 0 && plan.certain.Has(e.soleSlot) && e.soleSlot != plan.sorted
	return decodesUnsortedSlot && plan.rows >= regroupFrom && p.mayHold(plan)
}

func (s *bulkEvaluator) run(in stream, out sink) error {
	var (
		results []ID
		rows    []int32
	)
	s.value.current.skipCache = true
	return s.inRuns(in, func() error {
		results = slices.Grow(results[:0], s.held.n)[:s.held.n]
		rows = slices.Grow(rows[:0], s.held.n)
		if err := s.evaluate(results); err != nil {
			return err
		}
		for i, result := range results {
			if result != 0 || s.binds != algebra.NoSlot {
				rows = append(rows, int32(i))
			}
		}
		if s.binds != algebra.NoSlot {
			s.held.cols[s.binds] = results
			defer func() { s.held.cols[s.binds] = nil }()
		}
		return s.pass(rows, out)
	})
}

// evaluate sets the result of each held row: an id for a BIND, and 1 or 0 for a filter.
func (s *bulkEvaluator) evaluate(results []ID) error {
	x := s.value.current.x
	convert := idOf
	if s.binds == algebra.NoSlot {
		convert = truthOf
	}
	var result ID
	for i, row := range s.order.rows {
		if i == 0 || s.order.ids[i] != s.order.ids[i-1] {
			result = convert(x, s.value.term(&s.held, int(row)))
		}
		results[row] = result
		if i%batchRows == 0 && x.check() != nil {
			break
		}
	}
	return x.check()
}

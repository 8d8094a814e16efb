package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// sweep is a filter, or a BIND, over many rows whose expression reads one slot.
// It evaluates each id once, in ascending order, so that the dictionary is read
// from front to back. The rows keep their order.
type sweep struct {
	holder
	value *expression
	binds int // a slot that no row binds yet, or NoSlot for a filter
}

// sweeps reports whether the rows of f are worth a sweep for an expression.
func (p *planner) sweeps(e *expression, f *flow) bool {
	return f.rows >= regroupFrom && p.mayHold(f) && e.copies < 0 && f.certain.Has(e.only) && e.only != f.sorted
}

func (s *sweep) run(in stream, out sink) error {
	var (
		results []ID
		rows    []int32
	)
	s.value.at.once = true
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

func (s *sweep) evaluate(results []ID) error {
	x, convert := s.value.at.x, idOf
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

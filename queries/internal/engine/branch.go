package engine

import (
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// union runs each branch on each batch.
type union struct{ branches []pipeline }

func (u *union) run(in stream, out sink) error {
	return in(func(b *batch) error {
		for _, branch := range u.branches {
			if err := branch.run(streamOf(b), out); err != nil {
				return err
			}
		}
		return nil
	})
}

// split runs one pipeline on the rows that bind a slot, and another on the rest.
type split struct {
	slot           int
	bound, unbound pipeline
	emitter        emitter
}

func (s *split) run(in stream, out sink) error {
	toBound := func(b *batch) error { return s.bound.run(streamOf(b), out) }
	toUnbound := func(b *batch) error { return s.unbound.run(streamOf(b), out) }
	return in(func(b *batch) error {
		ids := b.col(s.slot)
		if err := s.emitter.keep(b, toBound, func(i int) bool { return ids[i] != 0 }); err != nil {
			return err
		}
		return s.emitter.keep(b, toUnbound, func(i int) bool { return ids[i] == 0 })
	})
}

// rowNumbers is a column that counts its rows from 1.
var rowNumbers = func() (numbers [batchRows]ID) {
	for i := range numbers {
		numbers[i] = ID(i + 1)
	}
	return numbers
}()

// subpattern runs the pattern of an OPTIONAL, MINUS or EXISTS on a whole batch, and notes which rows have a solution.
// Each row carries its number through the pattern in a spare slot. So the pattern's seeks are sorted and merged as in
// any join, which they could not be if it ran once for each row.
type subpattern struct {
	x        *execution
	inner    pipeline
	slot     int // holds the number of the row, from 1
	numbered batch
	matched  []bool
	done     stopSignal
}

// runOn passes the solutions to out. If that is nil, it looks only for the first of each row.
func (t *subpattern) runOn(b *batch, out sink) error {
	t.numbered.alias(b)
	t.numbered.cols[t.slot] = rowNumbers[:b.n]
	t.matched = slices.Grow(t.matched[:0], b.n)[:b.n]
	clear(t.matched)
	if out == nil {
		return t.findFirsts(&t.numbered)
	}
	return t.inner.run(streamOf(&t.numbered), func(found *batch) error {
		for _, number := range found.cols[t.slot] {
			t.matched[number-1] = true
		}
		return out(found)
	})
}

// hasSolution reports whether row i of a batch within the pattern continues a row that has a solution already.
func (t *subpattern) hasSolution(b *batch, i int) bool { return t.matched[b.cols[t.slot][i]-1] }

// findFirsts notes which of some numbered rows have a solution.
//
// The pattern goes on giving solutions for a row that has one, and there may be any number. So it is stopped when it
// has given too many, and started again on the rows that still have none. If those are most, they are cut in two, so
// that no row is tried more than some dozen times.
func (t *subpattern) findFirsts(rows *batch) error {
	const solutionsPerRow = 4
	unmatched := rows.n
	allowed := solutionsPerRow * rows.n
	err := t.inner.run(streamOf(rows), func(found *batch) error {
		for _, number := range found.cols[t.slot] {
			if !t.matched[number-1] {
				t.matched[number-1] = true
				unmatched--
			}
		}
		allowed -= found.n
		if unmatched == 0 || allowed < 0 {
			return &t.done
		}
		return nil
	})
	if !errors.Is(err, &t.done) {
		return err
	}
	var rest []int32
	for i := range rows.n {
		if !t.hasSolution(rows, i) {
			rest = append(rest, int32(i))
		}
	}
	size := max(1, len(rest))
	if 4*len(rest) > 3*rows.n {
		size = (len(rest) + 1) / 2
	}
	for part := range slices.Chunk(rest, size) {
		e := t.x.emitter(nil)
		e.limit = batchRows
		e.start(rows, t.findFirsts)
		if err := e.pass(part); err != nil {
			return err
		}
	}
	return nil
}

// optional passes on the rows that have no solution and, unless it is an
// anti-join, the solutions of the others.
type optional struct {
	*subpattern
	anti    bool
	emitter emitter
}

func (o *optional) run(in stream, out sink) error {
	solutions := out
	if o.anti {
		solutions = nil
	}
	return in(func(b *batch) error {
		if err := o.runOn(b, solutions); err != nil {
			return err
		}
		return o.emitter.keep(b, out, func(i int) bool { return !o.matched[i] })
	})
}

// exists binds a slot to whether a row has a solution.
type exists struct {
	*subpattern
	result int
	column []ID
	batch  batch
}

func (e *exists) run(in stream, out sink) error {
	yes := e.x.terms.id(eval.True)
	no := e.x.terms.id(eval.False)
	return in(func(b *batch) error {
		if err := e.runOn(b, nil); err != nil {
			return err
		}
		e.column = e.column[:0]
		for _, matched := range e.matched {
			if matched {
				e.column = append(e.column, yes)
			} else {
				e.column = append(e.column, no)
			}
		}
		e.batch.alias(b)
		e.batch.cols[e.result] = e.column
		return out(&e.batch)
	})
}

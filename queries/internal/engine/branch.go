package engine

import (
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
	inner    pipeline
	slot     int // holds the number of the row, from 1
	numbered batch
	matched  []bool
	done     stopSignal
}

// runOn passes the solutions to out. If that is nil, it ends as soon as all rows have one.
func (t *subpattern) runOn(b *batch, out sink) error {
	t.numbered.alias(b)
	t.numbered.cols[t.slot] = rowNumbers[:b.n]
	t.matched = slices.Grow(t.matched[:0], b.n)[:b.n]
	clear(t.matched)
	unmatched := b.n
	err := t.inner.run(streamOf(&t.numbered), func(found *batch) error {
		for _, number := range found.cols[t.slot] {
			if !t.matched[number-1] {
				t.matched[number-1] = true
				unmatched--
			}
		}
		switch {
		case out != nil:
			return out(found)
		case unmatched == 0:
			return &t.done
		}
		return nil
	})
	return t.done.ignoreIn(err)
}

// optional passes on the rows that have no solution and, unless it is an
// anti-join, the solutions of the others.
type optional struct {
	subpattern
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
	subpattern
	x      *execution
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

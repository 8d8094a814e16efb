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
			if err := branch.run(once(b), out); err != nil {
				return err
			}
		}
		return nil
	})
}

var rowNumbers = func() (numbers [batchRows]ID) {
	for i := range numbers {
		numbers[i] = ID(i + 1)
	}
	return numbers
}()

// trial runs a pipeline on a batch and notes which rows it gives a solution for.
type trial struct {
	inner    pipeline
	slot     int // holds the number of the row, from 1
	numbered batch
	matched  []bool
	done     stop
}

// try passes the solutions to out. If that is nil, it ends as soon as all rows have one.
func (t *trial) try(b *batch, out sink) error {
	t.numbered.alias(b)
	t.numbered.cols[t.slot] = rowNumbers[:b.n]
	t.matched = slices.Grow(t.matched[:0], b.n)[:b.n]
	clear(t.matched)
	open := b.n
	return t.done.unless(t.inner.run(once(&t.numbered), func(found *batch) error {
		for _, number := range found.cols[t.slot] {
			if !t.matched[number-1] {
				t.matched[number-1] = true
				open--
			}
		}
		switch {
		case out != nil:
			return out(found)
		case open == 0:
			return &t.done
		}
		return nil
	}))
}

// optional passes on the rows that have no solution and, unless it is an
// anti-join, the solutions of the others.
type optional struct {
	trial
	anti    bool
	emitter emitter
}

func (o *optional) run(in stream, out sink) error {
	solutions := out
	if o.anti {
		solutions = nil
	}
	return in(func(b *batch) error {
		if err := o.try(b, solutions); err != nil {
			return err
		}
		return o.emitter.keep(b, out, func(i int) bool { return !o.matched[i] })
	})
}

// exists binds a slot to whether a row has a solution.
type exists struct {
	trial
	x      *exec
	result int
	column []ID
	batch  batch
}

func (e *exists) run(in stream, out sink) error {
	yes := e.x.terms.id(eval.True)
	no := e.x.terms.id(eval.False)
	return in(func(b *batch) error {
		if err := e.try(b, nil); err != nil {
			return err
		}
		e.column = e.column[:0]
		for _, matched := range e.matched {
			e.column = append(e.column, no)
			if matched {
				e.column[len(e.column)-1] = yes
			}
		}
		e.batch.alias(b)
		e.batch.cols[e.result] = e.column
		return out(&e.batch)
	})
}

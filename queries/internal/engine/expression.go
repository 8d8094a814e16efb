package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// solution is a row of a batch, as expressions see it.
type solution struct {
	x *exec
	b *batch
	i int
	// once says that a term will not be asked for again, and is not worth keeping.
	once bool
}

func (s *solution) Term(slot int) graph.Term {
	id := s.b.col(slot)[s.i]
	if s.once && id != 0 && id&madeUp == 0 {
		return s.x.terms.decode(id)
	}
	return s.x.terms.term(id)
}

func (s *solution) Bound(slot int) bool { return s.b.col(slot)[s.i] != 0 }

// expression is a compiled expression. One that depends on a single slot
// remembers its recent results, so a column of few values costs few evaluations.
type expression struct {
	at     solution
	eval   eval.Func
	copies int // the slot that it merely copies, or NoSlot
	only   int // the one slot that it depends on, or NoSlot
	memo   []memo
}

type memo struct{ of, result ID }

const memoBits = 12

func (x *exec) compile(e *algebra.Expr) *expression {
	f, err := x.eval.Compile(e.Syntax, e.Slots)
	x.fail(err)
	c := &expression{at: solution{x: x}, eval: f, copies: e.Slot(), only: algebra.NoSlot}
	var reads algebra.Set
	for _, slot := range e.Slots {
		reads = reads.With(slot)
	}
	if len(reads) == 1 && !e.Volatile {
		c.only = reads[0]
	}
	return c
}

func (e *expression) term(b *batch, i int) graph.Term {
	e.at.b, e.at.i = b, i
	return e.eval(&e.at)
}

// remembered returns what convert makes of the value in row i.
func (e *expression) remembered(b *batch, i int, convert func(*exec, graph.Term) ID) ID {
	if e.only >= 0 && e.memo == nil && b.n > firstBatchRows {
		e.memo = make([]memo, 1<<memoBits)
		e.at.once = true
	}
	if e.memo == nil {
		return convert(e.at.x, e.term(b, i))
	}
	of := b.col(e.only)[i] + 1 // 0 is a free entry
	m := &e.memo[spread(of, memoBits)]
	if m.of != of {
		*m = memo{of, convert(e.at.x, e.term(b, i))}
	}
	return m.result
}

func (e *expression) id(b *batch, i int) ID {
	if e.copies >= 0 {
		return b.col(e.copies)[i]
	}
	return e.remembered(b, i, idOf)
}

func (e *expression) holds(b *batch, i int) bool { return e.remembered(b, i, truthOf) == 1 }

func idOf(x *exec, t graph.Term) ID { return x.terms.id(t) }

func truthOf(_ *exec, t graph.Term) ID {
	if eval.Truth(t) == eval.True {
		return 1
	}
	return 0
}

// filter keeps the rows for which a condition holds.
type filter struct {
	condition *expression
	emitter   emitter
}

func (f *filter) run(in stream, out sink) error {
	return in(func(b *batch) error {
		return f.emitter.keep(b, out, func(i int) bool { return f.condition.holds(b, i) })
	})
}

// extend binds slots to the values of expressions, each of which sees those before it.
type extend struct {
	x       *exec
	slots   []int
	values  []*expression
	columns [][]ID
	batch   batch
	emitter emitter
}

func (e *extend) run(in stream, out sink) error {
	return in(func(b *batch) error {
		e.batch.alias(b)
		for k, slot := range e.slots {
			e.columns[k] = append(slices.Grow(e.columns[k][:0], b.n), b.col(slot)...)
			e.batch.cols[slot] = e.columns[k]
		}
		return e.emitter.keep(&e.batch, out, e.bind)
	})
}

func (e *extend) bind(i int) (agrees bool) {
	e.x.eval.Solution++
	for k, value := range e.values {
		id := value.id(&e.batch, i)
		bound := &e.batch.cols[e.slots[k]][i]
		if id != 0 && *bound != 0 && id != *bound {
			return false
		}
		*bound = max(*bound, id)
	}
	return true
}

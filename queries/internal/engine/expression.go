package engine

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// solution is a row of a batch, as expressions see it.
type solution struct {
	x *execution
	b *batch
	i int
	// skipCache says that a term will not be asked for again, and is not worth keeping.
	skipCache bool
}

func (s *solution) Term(slot int) graph.Term {
	id := s.b.col(slot)[s.i]
	if s.skipCache && id != 0 && id&madeUp == 0 {
		return s.x.terms.decode(id)
	}
	return s.x.terms.term(id)
}

func (s *solution) Bound(slot int) bool { return s.b.col(slot)[s.i] != 0 }

// expression is a compiled expression. One that depends on a single slot
// remembers its recent results, so a column of few values costs few evaluations.
type expression struct {
	current  solution // the row that it is being evaluated for
	eval     eval.Func
	copies   int // the slot that it merely copies, or NoSlot
	soleSlot int // the one slot that it depends on, or NoSlot
	cache    []cachedResult
}

// cachedResult is the result of an expression for one id.
type cachedResult struct{ of, result ID }

const resultCacheBits = 12

func (x *execution) compile(e *algebra.Expr) *expression {
	f, err := x.eval.Compile(e.Syntax, e.Slots)
	x.fail(err)
	c := &expression{current: solution{x: x}, eval: f, copies: e.Slot(), soleSlot: algebra.NoSlot}
	var reads algebra.Set
	for _, slot := range e.Slots {
		reads = reads.With(slot)
	}
	if len(reads) == 1 && !e.Volatile {
		c.soleSlot = reads[0]
	}
	return c
}

// term returns the value for row i.
func (e *expression) term(b *batch, i int) graph.Term {
	e.current.b = b
	e.current.i = i
	return e.eval(&e.current)
}

// remembered returns what convert makes of the value in row i.
func (e *expression) remembered(b *batch, i int, convert func(*execution, graph.Term) ID) ID {
	if e.soleSlot >= 0 && e.cache == nil && b.n > firstBatchRows {
		e.cache = make([]cachedResult, 1<<resultCacheBits)
		e.current.skipCache = true
	}
	if e.cache == nil {
		return convert(e.current.x, e.term(b, i))
	}
	of := b.col(e.soleSlot)[i] + 1 // 0 is a free entry
	m := &e.cache[cacheIndex(of, resultCacheBits)]
	if m.of != of {
		*m = cachedResult{of, convert(e.current.x, e.term(b, i))}
	}
	return m.result
}

// id returns the id of the value for row i, or 0 for an error.
func (e *expression) id(b *batch, i int) ID {
	if e.copies >= 0 {
		return b.col(e.copies)[i]
	}
	return e.remembered(b, i, idOf)
}

// holds reports whether the expression is true of row i.
func (e *expression) holds(b *batch, i int) bool { return e.remembered(b, i, truthOf) == 1 }

func idOf(x *execution, t graph.Term) ID { return x.terms.id(t) }

func truthOf(_ *execution, t graph.Term) ID {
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
	x       *execution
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
			e.columns[k] = append(e.columns[k][:0], b.col(slot)...)
			e.batch.cols[slot] = e.columns[k]
		}
		return e.emitter.keep(&e.batch, out, e.bind)
	})
}

// bind fills the slots of row i, and reports whether the values agree with those that it had.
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

package engine

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/column"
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
	if values := s.b.computed(slot); values != nil {
		return values[s.i].Term()
	}
	id := s.b.col(slot)[s.i]
	if s.skipCache && id != 0 && id&madeUp == 0 {
		return s.x.terms.decode(id)
	}
	return s.x.terms.term(id)
}

func (s *solution) Bound(slot int) bool { return s.b.binds(slot, s.i) }

// expression is a compiled expression, which can be evaluated for one row or for a whole batch. One that depends on
// a single slot remembers its recent results, so a column of few values costs few evaluations.
type expression struct {
	source *algebra.Expr
	// lasting says that the texts of its values must outlive their batch.
	lasting       bool
	program       *column.Program // made for the first batch
	readsOnlyDays bool
	byID          resultCache
	results       []column.Value // of a volatile expression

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
	c := &expression{source: e, current: solution{x: x}, eval: f, copies: e.Slot(), soleSlot: algebra.NoSlot}
	var reads algebra.Set
	for _, slot := range e.Slots {
		reads = reads.With(slot)
	}
	if len(reads) == 1 && !e.Volatile {
		c.soleSlot = reads[0]
	}
	return c
}

// compileAgain compiles the expressions of another execution.
func (x *execution) compileAgain(expressions []*expression) (copies []*expression) {
	for _, e := range expressions {
		copies = append(copies, x.compile(e.source))
	}
	return copies
}

// values returns the value for each row. It reports false if their texts are too large for so many rows.
func (e *expression) values(rows *decodedBatch) (values []column.Value, fits bool) {
	if e.source.Volatile {
		return e.valuesInTurn(rows.b)
	}
	if e.program == nil {
		e.program = column.Compile(&e.current.x.eval, e.source.Syntax, e.source.Slots, e.lasting)
		e.readsOnlyDays = column.ReadsOnlyDays(e.source.Syntax, e.source.Slots)
	}
	if e.soleSlot >= 0 && e.copies < 0 && e.byID.isWorthAsking(rows.b, e.soleSlot) {
		values = e.byID.valuesOf(e, rows.b)
		if values != nil {
			return values, true
		}
	}
	values, fits = e.program.Eval(rows)
	return values, fits && rows.fits()
}

func (e *expression) valuesInTurn(b *batch) (values []column.Value, fits bool) {
	e.results = resized(e.results, b.n)
	size := 0
	for i := range e.results {
		if size > column.MostBytes {
			return nil, false
		}
		e.results[i] = column.Of(e.term(b, i))
		size += len(e.results[i].Text)
	}
	return e.results, true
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

// holds reports whether the expression is true of row i, of a batch that has only ids.
func (e *expression) holds(b *batch, i int) bool { return e.remembered(b, i, truthOf) == 1 }

func idOf(x *execution, t graph.Term) ID { return x.terms.id(t) }

func truthOf(_ *execution, t graph.Term) ID {
	if eval.Truth(t) == eval.True {
		return 1
	}
	return 0
}

package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// flow is a pipeline being planned, with what is known of its rows.
type flow struct {
	steps          pipeline
	certain, maybe set
	// fixed slots count as constants, in EXISTS and in a subquery under GRAPH.
	fixed set
	// own slots may have been bound since the fixed ones were given. given are
	// the fixed slots that are sure to be bound, and so never own.
	own, given set
	// nodes are slots that are known to hold nodes of the default graph.
	nodes   set
	rows    float64
	sorted  int  // a slot whose ids ascend, or NoSlot
	fresh   bool // there is just the one row that it starts with
	limited bool // only its first rows are wanted
	// keepsOrder says that its rows come a batch at a time, or from a sorted subquery, and are not to be regrouped.
	keepsOrder bool
	pending    []*algebra.Expr // conditions that wait for their slots
}

func start(seed set, certain set) *flow {
	certain = seed.Within(certain)
	return &flow{
		certain: certain,
		maybe:   seed,
		fixed:   seed,
		given:   certain,
		rows:    1,
		sorted:  algebra.NoSlot,
		fresh:   true,
	}
}

// branch starts a pipeline that is given the rows of f, with more slots bound.
func (f *flow) branch(bound ...int) *flow {
	b := *f
	b.steps, b.pending, b.certain, b.maybe = nil, nil, f.certain.With(bound...), f.maybe.With(bound...)
	b.fresh = f.fresh && len(bound) == 0
	b.keepsOrder = f.keepsOrder || !b.fresh
	return &b
}

func (f *flow) add(op operator, text func() string, inner ...pipeline) {
	f.steps = append(f.steps, step{op, text, f.rows, inner})
	f.fresh = false
}

func (f *flow) bind(v algebra.Vars) {
	f.certain, f.maybe = f.certain.With(v.Certain...), f.maybe.With(v.Maybe...)
	f.own = f.own.With(v.Maybe.Without(f.given)...)
}

// leaks reports whether the rows of f could change what an expression or a
// pattern means: they may bind a slot that it reads and that its own operand may not bind.
func (f *flow) leaks(read set, operand algebra.Node) bool {
	return !read.Within(f.own).SubsetOf(operand.Uses().Certain)
}

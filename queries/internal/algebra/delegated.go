package algebra

import (
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Request is the pattern of a query or an update, with all that its meaning depends on.
type Request struct {
	Root  *Select
	Slots *Slots
	// Dataset, which may be nil, and With are its FROM and its WITH.
	Dataset *syntax.Dataset
	With    graph.Term
	// Strict keeps the named graphs out of the default graph.
	Strict bool
	// Eval evaluates its constant expressions.
	Eval *eval.Context
}

// Delegated is a pattern that another engine solves, on its own. Translate makes none: whoever knows that engine puts
// them in the place of other patterns.
type Delegated struct {
	Vars
	// Node is the pattern that it stands for.
	Node Node
	// Slots are those of the rows that Solver gives.
	Slots  []int
	Solver Solver
	// Fallback returns a pattern with the same solutions, for when Solver gives up. It is nil if Solver never does.
	Fallback func() Node
}

// Solver finds the solutions of a Delegated.
type Solver interface {
	// Solve visits the solutions or, unless given is nil, those that agree with one of its distinct rows. A row is
	// valid until the next. If the error is ErrUnsolved or ErrTryAgain, the rows so far do not count.
	Solve(given *Table, visit func(row []graph.Term) error) error
	// IsTentative reports whether Solve may return one of those even if given is nil.
	IsTentative() bool
	// Describe says how, in lines for people to read.
	Describe() string
}

// ErrUnsolved says that a Solver has given up.
var ErrUnsolved = errors.New("the pattern cannot be solved exactly there")

// ErrTryAgain says that a Solver has found out something, and is to be asked again.
var ErrTryAgain = errors.New("the pattern is to be solved again")

// Children returns the patterns directly in n, with those of its EXISTS.
func Children(n Node) []Node {
	withExists := func(exprs []*Expr, nodes ...Node) []Node {
		for _, e := range exprs {
			for _, test := range e.Exists {
				nodes = append(nodes, test.Node)
			}
		}
		return nodes
	}
	var exprs []*Expr
	switch n := n.(type) {
	case *Join:
		return n.Nodes
	case *Union:
		return n.Nodes
	case *LeftJoin:
		return withExists(n.Conditions, n.Left, n.Right)
	case *Minus:
		return []Node{n.Left, n.Right}
	case *Filter:
		return withExists(n.Conditions, n.Node)
	case *Extend:
		for _, b := range n.Bindings {
			exprs = append(exprs, b.Expr)
		}
		return withExists(exprs, n.Node)
	case *Select:
		for _, o := range n.Order {
			exprs = append(exprs, o.Expr)
		}
		return withExists(exprs, n.Node)
	case *Group:
		return []Node{n.Node}
	case *Closure:
		return []Node{n.Step}
	}
	return nil
}

// NewFilter returns the solutions of n for which all conditions hold.
func NewFilter(n Node, conditions []*Expr) Node { return newFilter(n, conditions) }

// NewExtend returns n with one more binding.
func NewExtend(n Node, b Binding) Node { return newExtend(n, b) }

// WithoutAverages returns g with a SUM and a COUNT in the place of each AVG, and the bindings that divide them.
func (s *Slots) WithoutAverages(g *Group) (sums *Group, averages []Binding) {
	sums = &Group{Vars: g.Vars, Node: g.Node, Keys: g.Keys}
	for _, a := range g.Aggregates {
		if a.Syntax.Op != "AVG" {
			sums.Aggregates = append(sums.Aggregates, a)
			continue
		}
		quotient := &Expr{Slots: map[*syntax.Expr]int{}}
		operand := func(op string) *syntax.Expr {
			part := Aggregate{Slot: s.Fresh(), Syntax: new(*a.Syntax), Args: a.Args, Strict: a.Strict}
			part.Syntax.Op = op
			sums.Aggregates = append(sums.Aggregates, part)
			quotient.Slots[part.Syntax] = part.Slot
			quotient.Mentioned = quotient.Mentioned.With(part.Slot)
			return part.Syntax
		}
		sum, count := operand("SUM"), operand("COUNT")
		isEmpty := syntax.Apply("=", count, syntax.TermExpr(eval.Integer(0)))
		quotient.Syntax = syntax.Apply("IF", isEmpty, sum, syntax.Apply("/", sum, count))
		averages = append(averages, Binding{a.Slot, quotient})

		replaced := func(slots Set) Set { return slots.Without(Set{a.Slot}).With(quotient.Mentioned...) }
		sums.Maybe = replaced(sums.Maybe)
		sums.Computed = replaced(sums.Computed)
		sums.Mentioned = replaced(sums.Mentioned)
	}
	return sums, averages
}

// Package algebra turns a syntax tree into the SPARQL algebra. Variables become
// numbered slots, GRAPH is pushed down into quad patterns, and paths become
// joins, unions and closures.
//
// Each Node knows which slots it binds and reads, which is all that a planner needs in order to move it. The package
// looks at no data, and leaves the order of joins open.
package algebra

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// NoSlot is the slot of what is not a variable.
const NoSlot = -1

// Place is a slot, or else a term. As a graph, the zero term is the default graph.
type Place struct {
	Slot int
	Term graph.Term
}

// Var returns the place for a slot.
func Var(slot int) Place { return Place{Slot: slot} }

// Constant returns the place for a term.
func Constant(t graph.Term) Place { return Place{NoSlot, t} }

// IsVar reports whether p is a slot.
func (p Place) IsVar() bool { return p.Slot != NoSlot }

// Vars says which slots a pattern binds in every solution, binds in some, and reads or binds at all.
type Vars struct {
	Certain, Maybe, Mentioned Set
	// Computed are those of Maybe that an expression or an aggregate gives, or that a condition requires of an
	// OPTIONAL. They are bound unless an expression fails, which is rare, and no index leads from their values to the
	// pattern.
	Computed Set
}

// Likely returns the slots that nearly all solutions bind.
func (v Vars) Likely() Set { return v.Certain.With(v.Computed...) }

// Uses returns v.
func (v Vars) Uses() Vars { return v }

// binding returns the Vars of a pattern that always binds the slots.
func binding(slots ...int) Vars {
	s := SetOf(slots...)
	return Vars{Certain: s, Maybe: s, Mentioned: s}
}

func newLeftJoin(left, right Node, conditions []*Expr) Node {
	v := left.Uses().mentioning(right.Uses().Mentioned).mentioning(Mentioned(conditions...))
	v.Maybe = v.Maybe.With(right.Uses().Maybe...)
	return &LeftJoin{Vars: v, Left: left, Right: right, Conditions: conditions}
}

func (v Vars) mentioning(slots Set) Vars {
	v.Mentioned = v.Mentioned.With(slots...)
	return v
}

// Node is a graph pattern.
type Node interface{ Uses() Vars }

// The patterns.
type (
	// Quad matches subject, predicate, object and graph.
	Quad struct {
		Vars
		Places [4]Place
	}
	// Graphs matches the named graphs.
	Graphs struct {
		Vars
		Graph Place
	}
	// Table is fixed solutions. A zero term is unbound.
	Table struct {
		Vars
		Slots []int
		Rows  [][]graph.Term
	}
	// Join is the join of any number of patterns.
	Join struct {
		Vars
		Nodes []Node
	}
	// Union is the union of any number of patterns.
	Union struct {
		Vars
		Nodes []Node
	}
	// LeftJoin is OPTIONAL.
	LeftJoin struct {
		Vars
		Left, Right Node
		Conditions  []*Expr
	}
	// Minus is MINUS. Graph, a slot that both sides have only because they are
	// in one GRAPH, does not make them overlap.
	Minus struct {
		Vars
		Left, Right Node
		Graph       int
	}
	// Filter keeps the solutions for which all conditions hold.
	Filter struct {
		Vars
		Node       Node
		Conditions []*Expr
	}
	// Extend binds slots to values. Where a slot is bound already, the solution
	// stays only if the values agree.
	Extend struct {
		Vars
		Node     Node
		Bindings []Binding
	}
	// Closure is a path with *, + or ?. Step leads from the slot From to the slot To.
	Closure struct {
		Vars
		S, O, Graph     Place
		Step            Node
		From, To        int
		Zero, Unlimited bool // it may have no steps; it may have more than one
		Path            *syntax.Path
	}
	// Service is a pattern for another endpoint. Names and Slots are its variables.
	Service struct {
		Vars
		Endpoint Place
		Syntax   *syntax.Service
		Names    []string
		Slots    []int
		// Keys are the slots that the pattern is sure to bind if it answers.
		Keys Set
	}
	// Select is a query or subquery. If Graph is a slot, it runs once for each graph.
	Select struct {
		Vars
		Node          Node
		Graph         int
		Order         []Order
		Slots         []int
		Distinct      bool
		Offset, Limit int64
	}
	// Group is GROUP BY. It stands only at the start of a Select's pattern.
	Group struct {
		Vars
		Node       Node
		Keys       []int
		Aggregates []Aggregate
	}
)

// Binding gives a slot the value of an expression.
type Binding struct {
	Slot int
	Expr *Expr
}

// Order is one ORDER BY condition.
type Order struct {
	Expr       *Expr
	Descending bool
}

// Aggregate binds Slot to an aggregate of Args: one slot, or for COUNT(*) all visible ones.
type Aggregate struct {
	Slot   int
	Syntax *syntax.Expr
	Args   []int
	// Strict says that an unbound argument is an error of its expression. An
	// unbound variable is merely left out.
	Strict bool
}

// Expr is an expression with the slots of its variables, aggregates and EXISTS.
type Expr struct {
	Syntax    *syntax.Expr
	Slots     map[*syntax.Expr]int
	Exists    []Exists
	Mentioned Set
	Volatile  bool // see eval.IsVolatile
}

// Exists is an EXISTS, whose value is to be put in Slot before the expression is evaluated.
type Exists struct {
	Slot int
	Node Node
}

// Copy returns the expression whose value is that of a slot.
func Copy(slot int, name string) *Expr {
	e := syntax.VarExpr(name)
	return &Expr{Syntax: e, Slots: map[*syntax.Expr]int{e: slot}, Mentioned: SetOf(slot)}
}

// Slot returns the slot that e merely copies, or NoSlot.
func (e *Expr) Slot() int {
	if slot, ok := e.Slots[e.Syntax]; ok {
		return slot
	}
	return NoSlot
}

// Mentioned returns the slots that some expressions read.
func Mentioned(exprs ...*Expr) (s Set) {
	for _, e := range exprs {
		s = s.With(e.Mentioned...)
	}
	return s
}

// NewQuad returns a quad pattern.
func NewQuad(s, p, o, g Place) *Quad {
	return &Quad{binding(s.Slot, p.Slot, o.Slot, g.Slot), [4]Place{s, p, o, g}}
}

// NewGraphs returns the pattern that matches named graphs.
func NewGraphs(g Place) *Graphs { return &Graphs{binding(g.Slot), g} }

// NewTable returns fixed solutions.
func NewTable(slots []int, rows [][]graph.Term) *Table {
	t := &Table{binding(slots...), slots, rows}
	for _, row := range rows {
		for i, term := range row {
			if term.IsZero() && t.Certain.Has(slots[i]) {
				t.Certain = t.Certain.Without(Set{slots[i]})
			}
		}
	}
	return t
}

// NewJoin returns the join of nodes, flattened.
func NewJoin(nodes ...Node) Node {
	j := &Join{}
	for _, n := range nodes {
		if inner, ok := n.(*Join); ok {
			j.Nodes = append(j.Nodes, inner.Nodes...)
		} else {
			j.Nodes = append(j.Nodes, n)
		}
		v := n.Uses()
		j.Certain = j.Certain.With(v.Certain...)
		j.Maybe = j.Maybe.With(v.Maybe...)
		j.Computed = j.Computed.With(v.Computed...)
		j.Mentioned = j.Mentioned.With(v.Mentioned...)
	}
	if len(j.Nodes) == 1 {
		return j.Nodes[0]
	}
	return j
}

// NewUnion returns the union of one or more nodes.
func NewUnion(nodes ...Node) Node {
	if len(nodes) == 1 {
		return nodes[0]
	}
	u := &Union{nodes[0].Uses(), nodes}
	for _, n := range nodes[1:] {
		v := n.Uses()
		u.Computed = u.Computed.With(v.Computed...).Within(u.Likely()).Within(v.Likely())
		u.Certain = u.Certain.Within(v.Certain)
		u.Maybe = u.Maybe.With(v.Maybe...)
		u.Mentioned = u.Mentioned.With(v.Mentioned...)
	}
	return u
}

func newFilter(n Node, conditions []*Expr) Node {
	if len(conditions) == 0 {
		return n
	}
	v := n.Uses().mentioning(Mentioned(conditions...))
	for _, c := range conditions {
		// What passes the condition has bound these, as a rule without failing.
		required := c.Required()
		if c.Syntax.Op == "BOUND" {
			required = c.Mentioned
		}
		v.Computed = v.Computed.With(required.Within(v.Maybe).Without(v.Certain)...)
	}
	return &Filter{v, n, conditions}
}

func newExtend(n Node, b Binding) Node {
	v := n.Uses().mentioning(b.Expr.Mentioned.With(b.Slot))
	v.Maybe = v.Maybe.With(b.Slot)
	v.Computed = v.Computed.With(b.Slot)
	// Any other expression can fail, and then leaves the slot unbound.
	copiesBoundSlot := v.Certain.Has(b.Expr.Slot())
	if copiesBoundSlot || isConstant(b.Expr.Syntax) {
		v.Certain = v.Certain.With(b.Slot)
	}
	// The values of EXISTS are found before any binding of the same Extend.
	if inner, ok := n.(*Extend); ok && len(b.Expr.Exists) == 0 {
		return &Extend{Vars: v, Node: inner.Node, Bindings: append(slices.Clip(inner.Bindings), b)}
	}
	return &Extend{Vars: v, Node: n, Bindings: []Binding{b}}
}

// newDistinct returns the subquery for the distinct values of a slot in each graph. It runs once for each graph only
// if that is known.
func newDistinct(n Node, slot int, g Place, knowsGraph bool) *Select {
	s := &Select{Vars: binding(slot, g.Slot), Node: n, Graph: g.Slot, Slots: []int{slot}, Distinct: true, Limit: -1}
	if !knowsGraph {
		s.Graph = NoSlot
		s.Slots = s.Certain
	}
	return s
}

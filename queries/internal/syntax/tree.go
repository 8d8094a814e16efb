// Package syntax parses SPARQL 1.1 into a tree that follows the grammar, checks
// the rules that the grammar cannot state, and prints the tree again. Prefixed
// names and relative IRIs are resolved in the tree.
//
// The parser descends recursively, with a method for each rule of the grammar. Any text gives a tree or an *Error with
// its place; the limits in limit.go keep a tree small enough for all that walks it. Queries share trees, so nobody
// changes one: Rewrite makes a changed copy.
package syntax

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// Node is a variable or a term. The zero Node is neither.
type Node struct {
	Var  string
	Term graph.Term
}

// IsZero reports whether n is neither a variable nor a term.
func (n Node) IsZero() bool { return n == Node{} }

// Form is the form of a query.
type Form int

// The forms.
const (
	SelectForm Form = iota
	AskForm
	ConstructForm
	DescribeForm
)

// Query is a whole query.
type Query struct {
	Form     Form
	Base     string
	Dataset  *Dataset // nil without FROM
	Select   *Select  // for every form: the pattern and its modifiers
	Template []Quad   // of CONSTRUCT
	Describe []Node
}

// NamesGraphs reports whether the template of q has a GRAPH.
func (q *Query) NamesGraphs() bool {
	return slices.ContainsFunc(q.Template, func(quad Quad) bool { return !quad.G.IsZero() })
}

// Dataset is the FROM or USING clauses.
type Dataset struct{ Default, Named []graph.Term }

// Select is a pattern with its solution modifiers. It is also a subquery.
type Select struct {
	Distinct bool
	Star     bool
	Items    []Item // with Star, the variables in scope
	Where    *Group
	GroupBy  []Item
	Having   []*Expr
	OrderBy  []Order
	Offset   int64
	Limit    int64 // negative for none
	Values   *Values
	// Reused are the items that the text names like a variable of the pattern, which the parser has renamed.
	Reused []string
}

// Item is a variable, an expression, or an expression AS a variable.
type Item struct {
	Var  string
	Expr *Expr
}

// Order is one ORDER BY condition.
type Order struct {
	Expr       *Expr
	Descending bool
}

// Pattern is an element of a group.
type Pattern interface{ pattern() }

// The elements of a group.
type (
	// Group is what stands between braces.
	Group struct{ Elements []Pattern }
	// Triple is a triple pattern, with either P or Path.
	Triple struct {
		S, P, O Node
		Path    *Path
	}
	// Optional is OPTIONAL.
	Optional struct{ Group *Group }
	// Minus is MINUS.
	Minus struct{ Group *Group }
	// Union is two or more alternatives.
	Union struct{ Groups []*Group }
	// Graph is GRAPH.
	Graph struct {
		Name  Node
		Group *Group
	}
	// Service is SERVICE.
	Service struct {
		Endpoint Node
		Silent   bool
		Group    *Group
	}
	// Filter is FILTER.
	Filter struct{ Expr *Expr }
	// Bind is BIND.
	Bind Item
	// Values is VALUES. A zero term is UNDEF.
	Values struct {
		Vars []string
		Rows [][]graph.Term

		written []string // see Parameters
	}
)

func (*Group) pattern()    {}
func (*Triple) pattern()   {}
func (*Optional) pattern() {}
func (*Minus) pattern()    {}
func (*Union) pattern()    {}
func (*Graph) pattern()    {}
func (*Service) pattern()  {}
func (*Filter) pattern()   {}
func (*Bind) pattern()     {}
func (*Values) pattern()   {}
func (*Select) pattern()   {}

// GroupOf returns a group of the given elements.
func GroupOf(elements ...Pattern) *Group { return &Group{elements} }

// SelectOf returns a plain SELECT of some variables.
func SelectOf(vars []string, where ...Pattern) *Select {
	s := &Select{Where: GroupOf(where...), Limit: -1}
	for _, v := range vars {
		s.Items = append(s.Items, Item{Var: v})
	}
	return s
}

// Vars returns the variables that s projects.
func (s *Select) Vars() []string {
	vars := make([]string, len(s.Items))
	for i, item := range s.Items {
		vars[i] = item.Var
	}
	return vars
}

// The operators of a Path. Each is the character that SPARQL writes for it.
const (
	PathLink        = 0 // no operator, but a plain IRI
	PathInverse     = '^'
	PathSequence    = '/'
	PathAlternative = '|'
	PathZeroOrMore  = '*'
	PathOneOrMore   = '+'
	PathZeroOrOne   = '?'
	PathNegated     = '!' // its arguments are links and inverted links
)

// Path is a property path: an IRI, or an operator with its arguments.
type Path struct {
	Op   byte
	IRI  graph.Term
	Args []*Path
}

// MayBeEmpty reports whether the path can lead from a node to itself in no steps.
func (p *Path) MayBeEmpty() bool {
	switch p.Op {
	case PathZeroOrMore, PathZeroOrOne:
		return true
	case PathSequence:
		for _, step := range p.Args {
			if !step.MayBeEmpty() {
				return false
			}
		}
		return true
	}
	return slices.ContainsFunc(p.Args, (*Path).MayBeEmpty)
}

// Expr is an expression. Op is "" for a variable or a constant, an operator as
// written, a built-in's name in upper case, or one of the constants below.
type Expr struct {
	Op        string
	Node      Node // a leaf, or the IRI of OpCall
	Args      []*Expr
	Group     *Group // of OpExists
	Distinct  bool   // of an aggregate; COUNT(*) has no Args
	Separator string // of GROUP_CONCAT
}

// Operators that are not spelt as in the query. NOT IN and NOT EXISTS are "!" of these.
const (
	OpCall   = "call"
	OpIn     = "in"
	OpExists = "exists"
)

// VarExpr returns the expression for a variable.
func VarExpr(name string) *Expr { return &Expr{Node: Node{Var: name}} }

// TermExpr returns the expression for a constant.
func TermExpr(t graph.Term) *Expr { return &Expr{Node: Node{Term: t}} }

// Apply returns an operator or built-in applied to arguments.
func Apply(op string, args ...*Expr) *Expr { return &Expr{Op: op, Args: args} }

// IsAggregate reports whether e itself is an aggregate.
func (e *Expr) IsAggregate() bool {
	switch e.Op {
	case "COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT":
		return true
	}
	return false
}

// Operation is one operation of an update.
type Operation struct {
	// Verb is LOAD, CLEAR, DROP, CREATE, ADD, MOVE, COPY or Modify.
	Verb     string
	Silent   bool
	From, To Target // CLEAR, DROP and CREATE have only To; LOAD's From is the document
	Base     string

	Delete, Insert []Quad
	With           graph.Term
	Using          *Dataset
	Where          *Group // nil for INSERT DATA and DELETE DATA
}

// Modify is the Verb of all forms of INSERT and DELETE.
const Modify = "MODIFY"

// Target is a graph, or one of the keywords DEFAULT, NAMED and ALL.
type Target struct {
	Graph   graph.Term
	Keyword string
}

// Quad is a triple of a template, with its graph if it names one.
type Quad struct {
	Triple
	G Node
}

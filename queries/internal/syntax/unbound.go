package syntax

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/similarity"
)

// SuggestVariable returns the end of a message that names the variable that was probably meant, or "".
func SuggestVariable(typed string, variables []string) string {
	closest, ok := similarity.Suggest(typed, variables)
	if !ok {
		return ""
	}
	return "; did you mean ?" + closest + "?"
}

// Unbound is a variable that is used where nothing can have given it a value. SPARQL allows that, but it is nearly
// always a slip of the pen.
type Unbound struct {
	Name string
	// Clause is where it is used, such as "SELECT" or "FILTER".
	Clause string
	// Bound are the variables that can have a value there.
	Bound []string
	// AsResult says that it is what an IF or a COALESCE gives. That is the usual way to write "no value".
	AsResult bool
}

// Unbound returns the variables that q uses and never binds, each once.
func (q *Query) Unbound() []Unbound {
	finder := &unboundFinder{}
	finder.selection(q.Select, nil)
	bound := q.Select.Vars()
	for _, quad := range q.Template {
		finder.nodes("the template", bound, quad.S, quad.P, quad.O, quad.G)
	}
	finder.nodes("DESCRIBE", bound, q.Describe...)
	return finder.found
}

// Unbound returns the variables that op uses and never binds, each once.
func (op *Operation) Unbound() []Unbound {
	if op.Where == nil {
		return nil
	}
	finder := &unboundFinder{}
	finder.pattern(op.Where, appendBoundAnywhere(nil, op.Where))
	bound := InScope(op.Where)
	for _, quad := range slices.Concat(op.Delete, op.Insert) {
		finder.nodes("the template", bound, quad.S, quad.P, quad.O, quad.G)
	}
	return finder.found
}

// unboundFinder errs on the side of silence: inside a pattern, a variable counts as bound if anything in the same
// SELECT binds it, even in another group.
type unboundFinder struct{ found []Unbound }

func (f *unboundFinder) use(use Unbound) {
	if use.Name == "" || slices.Contains(use.Bound, use.Name) {
		return
	}
	known := slices.IndexFunc(f.found, func(earlier Unbound) bool { return earlier.Name == use.Name })
	switch {
	case known < 0:
		f.found = append(f.found, use)
	case f.found[known].AsResult:
		f.found[known] = use
	}
}

func (f *unboundFinder) nodes(clause string, bound []string, nodes ...Node) {
	for _, node := range nodes {
		f.use(Unbound{Name: node.Var, Clause: clause, Bound: bound})
	}
}

// selection checks a query or subquery. Of the variables that are bound around it, it sees those that it projects.
func (f *unboundFinder) selection(s *Select, around []string) {
	bound := InScope(s.Where)
	if s.Values != nil {
		bound = appendInScope(bound, s.Values)
	}
	for _, item := range slices.Concat(s.GroupBy, s.Items) {
		if item.Expr != nil && item.Var != "" {
			bound = append(bound, item.Var)
		}
	}
	f.items("GROUP BY", s.GroupBy, bound)
	f.items("SELECT", s.Items, bound)
	for _, condition := range s.Having {
		f.expr("HAVING", condition, bound)
	}
	for _, order := range s.OrderBy {
		f.expr("ORDER BY", order.Expr, bound)
	}

	inPattern := appendBoundAnywhere(slices.Clone(bound), s.Where)
	for _, name := range s.Vars() {
		if slices.Contains(around, name) {
			inPattern = append(inPattern, name)
		}
	}
	f.pattern(s.Where, inPattern)
}

func (f *unboundFinder) items(clause string, items []Item, bound []string) {
	for _, item := range items {
		if item.Expr == nil {
			f.nodes(clause, bound, Node{Var: item.Var})
		} else {
			f.expr(clause, item.Expr, bound)
		}
	}
}

func (f *unboundFinder) pattern(p Pattern, bound []string) {
	switch p := p.(type) {
	case *Select:
		f.selection(p, bound)
	case *Filter:
		f.expr("FILTER", p.Expr, bound)
	case *Bind:
		f.expr("BIND", p.Expr, bound)
	default:
		patterns, _ := parts(p)
		for _, inner := range patterns {
			f.pattern(inner, bound)
		}
	}
}

func (f *unboundFinder) expr(clause string, e *Expr, bound []string) {
	f.nodes(clause, bound, e.Node)
	if e.Group != nil {
		f.pattern(e.Group, appendBoundAnywhere(slices.Clone(bound), e.Group))
	}
	for i, arg := range e.Args {
		isResult := e.Op == "COALESCE" || e.Op == "IF" && i > 0
		if isResult && arg.Op == "" {
			f.use(Unbound{Name: arg.Node.Var, Clause: clause, Bound: bound, AsResult: true})
		} else {
			f.expr(clause, arg, bound)
		}
	}
}

// appendBoundAnywhere appends the variables in scope of p, and those that only the right side of a MINUS binds.
func appendBoundAnywhere(vars []string, p Pattern) []string {
	vars = appendOwnVars(vars, p)
	if _, isSubquery := p.(*Select); isSubquery {
		return vars
	}
	patterns, _ := parts(p)
	for _, inner := range patterns {
		vars = appendBoundAnywhere(vars, inner)
	}
	return vars
}

package queries

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/remote"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Without returns q with some graphs left out of the union of all graphs, in
// portable SPARQL. They still count where q names them, in FROM or GRAPH, and
// in the steps of a path that has *, +, ? or !.
func (q *Query) Without(graphs ...graph.Term) *Query {
	if len(graphs) == 0 || q.tree.Dataset != nil {
		return q
	}
	u := newUnfolder(q)
	unfolded := u.unfold()
	for _, g := range remote.DefaultGroups(unfolded) {
		var filters []syntax.Pattern
		for _, element := range g.Elements {
			switch element := element.(type) {
			case *syntax.Triple:
				if element.Path == nil {
					filters = append(filters, notOnlyIn(element, graphs, u.fresh()))
				}
			case *syntax.Graph:
				if element.Name.Var != "" {
					filters = append(filters, &syntax.Filter{Expr: not(isAmong(element.Name, graphs))})
				}
			}
		}
		g.Elements = append(g.Elements, filters...)
	}
	return q.withSelect(unfolded)
}

// notOnlyIn returns the filter that drops a match of a triple which only some graphs state. SPARQL cannot take a graph
// out of the default graph, so a match stays if none of them states it, or if another does too. name is a new variable.
func notOnlyIn(triple *syntax.Triple, graphs []graph.Term, name syntax.Node) *syntax.Filter {
	statedWhere := func(condition *syntax.Expr) *syntax.Expr {
		inSomeGraph := &syntax.Graph{Name: name, Group: syntax.GroupOf(new(*triple))}
		return &syntax.Expr{Op: syntax.OpExists, Group: syntax.GroupOf(inSomeGraph, &syntax.Filter{Expr: condition})}
	}
	statedInThem := statedWhere(isAmong(name, graphs))
	statedElsewhere := statedWhere(not(isAmong(name, graphs)))
	return &syntax.Filter{Expr: syntax.Apply("||", not(statedInThem), statedElsewhere)}
}

func isAmong(variable syntax.Node, terms []graph.Term) *syntax.Expr {
	e := syntax.Apply(syntax.OpIn, syntax.VarExpr(variable.Var))
	for _, term := range terms {
		e.Args = append(e.Args, syntax.TermExpr(term))
	}
	return e
}

func not(e *syntax.Expr) *syntax.Expr { return syntax.Apply("!", e) }
